# @package _global_
# Three oracles on the four projective stack systems.
defaults:
  - override /encoder: fast
  - override /tokenizer: none

model:
  lemmas: false

trainer:
  epochs: 10 # under a third of the usual number for a small treebank, since there are many runs

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      system: arc_eager,arc_hybrid,arc_standard,spine
      oracle: static,nondeterministic,dynamic
