# @package _global_
# Arc-hybrid with the head that exact decoding needs.
defaults:
  - override /system: arc_hybrid
  - override /head: pair
