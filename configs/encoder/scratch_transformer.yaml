defaults:
  - /schemas/encoder@_here_: EncoderConfig
  - _self_

kind: scratch_transformer
layers: 4
attention_heads: 4
dropout: 0.15
learning_rate: 0.003
