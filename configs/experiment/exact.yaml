# @package _global_
# Models that can be decoded exactly, against the graph and the default system.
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
      +experiment/variant: pair,crf,graph,unambiguous_pair,unambiguous_crf,arc_eager
