# @package _global_
# Four ways to parse crossing arcs.
defaults:
  - override /encoder: fast

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      +experiment/variant: arc_eager,attardi,unambiguous_attardi,swap
