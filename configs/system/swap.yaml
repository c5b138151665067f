# Arc-hybrid with a move that reorders words. It derives all trees.
kind: swap
single_root: true
