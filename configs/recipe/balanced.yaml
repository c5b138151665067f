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
  piece_dropout: 0.2
  character_size: 0
  size: 160
  dropout: 0.15
  epochs: 12
  parse_precision: auto

data:
  raw_ratio: 8
  raw_passes: 8

loss:
  lemma_weight: 0.2

trainer:
  average: true
