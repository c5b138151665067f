# @package _global_
# Four ways to parse crossing arcs.
defaults:
  - override /encoder: fast
  - override /tokenizer: none

data:
  variation: 0.0

model:
  lemmas: false

trainer:
  epochs: 10 # under a third of the usual number for a small treebank, since there are many runs

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      +experiment/variant: arc_eager,attardi,unambiguous_attardi,swap
