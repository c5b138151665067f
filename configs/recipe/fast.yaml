# @package _global_
# A small student with piece vectors. Give it model.teacher and data.raw.
defaults:
  - override /encoder: fast

recipe:
  kind: fast

encoder:
  piece_vectors: FacebookAI/xlm-roberta-base
  piece_dropout: 0.12
  size: 80
  dropout: 0.05
  feature_dropout: 0.04
  smoothing: 0.1

data:
  raw_ratio: 8
  raw_passes: 12

loss:
  lemma_weight: 0.2

trainer:
  average: true
