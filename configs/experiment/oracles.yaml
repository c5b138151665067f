# @package _global_
# Three oracles on the four projective stack systems.
defaults:
  - override /encoder: fast

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      system: arc_eager,arc_hybrid,arc_standard,spine
      oracle: static,nondeterministic,dynamic
