# Lifts crossing arcs for any system, and lowers them after parsing.
kind: pseudo_projective
