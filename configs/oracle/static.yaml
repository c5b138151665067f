# Follows one canonical derivation of each tree.
kind: static
