# Adds to the score of `mlp` a biaffine score of the arc that a move builds.
kind: biaffine
size: null # encoder.head_size
dropout: null # encoder.dropout
arc_size: 64
