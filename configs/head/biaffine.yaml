kind: biaffine
size: null # encoder.head_size
dropout: null # encoder.dropout
arc_size: 64
