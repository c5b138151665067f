# @package _global_
# The graph-based parser.
defaults:
  - override /system: graph
