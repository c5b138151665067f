"""Trees: their checks, labels, transforms and repair."""
