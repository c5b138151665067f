# Scores arc-hybrid's moves from the top of the stack and the front of the buffer alone, as exact decoding needs.
kind: pair
size: null # encoder.head_size
dropout: null # encoder.dropout
arc_size: 64
