# Each word in turn picks its head. It derives all trees.
kind: pointer
