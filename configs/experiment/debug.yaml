# @package _global_
# Two quick epochs, to see that a config runs.
defaults:
  - override /encoder: fast
  - override /tracker: none

trainer:
  epochs: 2
