# @package _global_
# The graph-based parser against two transition systems, all with biaffine arc scores.
defaults:
  - override /encoder: fast
  - override /tokenizer: none
  - override /head: biaffine

data:
  variation: 0.0

model:
  lemmas: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      system: graph,pointer,spine
