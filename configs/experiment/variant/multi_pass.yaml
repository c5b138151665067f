# @package _global_
# Arc-eager in several passes.
defaults:
  - override /system: multi_pass
