kind: two_planar
