# @package _global_
# The most accurate single model. `nparse build` trains several of these, and combines them.
defaults:
  - override /encoder: frozen
  - override /system: pointer
  - override /head: biaffine

recipe:
  kind: accurate

encoder:
  depth: 0.75
  mixed_layers: 6
  size: 192
  output_size: 256
  head_size: 128
  epochs: 16

model:
  labeller: tree

trainer:
  average: true
