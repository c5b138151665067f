# Attardi's system, whose arcs reach deeper into the stack. It derives most crossing trees.
kind: attardi
depth: 3
unambiguous: false
single_root: true
