# @package _global_
# Two transition systems with two oracles each, against the graph baseline. Sweep the treebanks on the command line.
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
      system: graph,arc_eager,spine
      oracle: static,dynamic
