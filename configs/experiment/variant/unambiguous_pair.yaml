# @package _global_
# The same as `pair`, with one derivation for each tree.
defaults:
  - override /system: arc_hybrid
  - override /head: pair

system:
  unambiguous: true
