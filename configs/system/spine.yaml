# Attaches a tree anywhere along the outer edge of its neighbour. For projective trees.
kind: spine
single_root: true
