defaults:
  - /schemas/encoder@_here_: WordEncoderConfig
  - _self_

kind: fast
size: 64
embedding_size: 64
head_size: 64
dropout: 0.2
learning_rate: 5e-3
epochs: 10
