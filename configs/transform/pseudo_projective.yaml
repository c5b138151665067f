kind: pseudo_projective
