# @package _global_
# The graph-based parser against the transition system that is most like it, both with biaffine arc scores.
defaults:
  - override /encoder: fast
  - override /tokenizer: none
  - override /head: biaffine

head:
  arc_size: 128

data:
  variation: 0.0

model:
  lemmas: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      system: graph,pointer
