# Lifts crossing arcs for a projective system, and does nothing for the others.
kind: auto
