# Arc-hybrid, for projective trees.
kind: arc_hybrid
unambiguous: false
single_root: true
