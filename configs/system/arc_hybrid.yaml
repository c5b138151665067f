kind: arc_hybrid
single_root: true
