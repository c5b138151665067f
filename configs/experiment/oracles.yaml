# @package _global_
# Three oracles on the four projective stack systems, fully trained.
defaults:
  - override /encoder: fast
  - override /tokenizer: none

data:
  variation: 0.0

model:
  lemmas: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      system: arc_eager,arc_hybrid,arc_standard,spine
      oracle: static,nondeterministic,dynamic
