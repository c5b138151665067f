# @package _global_
# Arc-hybrid as a CRF.
defaults:
  - override /system: arc_hybrid
  - override /loss: crf
