kind: bottom_up
reductions: [la21, ra21, ra31]
unambiguous: false
single_root: true
