kind: arc_eager
single_root: true
