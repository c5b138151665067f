# Leaves the trees as they are.
kind: none
