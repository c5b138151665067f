# Arc-standard, for projective trees.
kind: arc_standard
unambiguous: false
single_root: true
