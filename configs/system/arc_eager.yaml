# Arc-eager, for projective trees.
kind: arc_eager
single_root: true
