kind: arc_standard
unambiguous: false
single_root: true
