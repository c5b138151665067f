# Arc-hybrid, for projective trees.
kind: arc_hybrid
single_root: true
