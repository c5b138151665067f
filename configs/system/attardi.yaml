kind: attardi
depth: 3
unambiguous: false
single_root: true
