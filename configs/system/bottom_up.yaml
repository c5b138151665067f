# A bottom-up system with the arcs that system.reductions lists.
kind: bottom_up
reductions: [la21, ra21, ra31]
unambiguous: false
single_root: true
