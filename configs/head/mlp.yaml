# Scores moves with one hidden layer.
kind: mlp
size: null # encoder.head_size
dropout: null # encoder.dropout
