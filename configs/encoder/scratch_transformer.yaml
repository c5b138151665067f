defaults:
  - /schemas/encoder@_here_: WordEncoderConfig
  - _self_

kind: scratch_transformer
layers: 4
size: 128
attention_heads: 4
dropout: 0.15
learning_rate: 2e-3
