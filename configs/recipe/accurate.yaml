# @package _global_
# The most accurate single model. `nparse build` trains several of these, and combines them.
defaults:
  - override /encoder: frozen
  - override /system: pointer
  - override /head: biaffine

recipe:
  kind: accurate

encoder:
  size: 160
  output_size: 192
  head_size: 128

model:
  labeller: tree
