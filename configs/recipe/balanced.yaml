# @package _global_
# A larger student with piece vectors. Give it model.teacher and data.raw.
defaults:
  - override /encoder: bilstm
  - override /system: pointer
  - override /head: biaffine

recipe:
  kind: balanced

encoder:
  piece_vectors: FacebookAI/xlm-roberta-base
  piece_dropout: 0.12
  character_size: 0
  size: 192
  output_size: 192
  dropout: 0.12
  feature_dropout: 0.04
  epochs: 10
  parse_precision: auto

data:
  raw_ratio: 8
  raw_passes: 8

loss:
  lemma_weight: 0.2

trainer:
  average: true
