# @package _global_
# Plain arc-eager.
defaults:
  - override /system: arc_eager
