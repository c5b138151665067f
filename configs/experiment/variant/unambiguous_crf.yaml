# @package _global_
# The same as `crf`, with one derivation for each tree.
defaults:
  - override /system: arc_hybrid
  - override /loss: crf

system:
  unambiguous: true
