# @package _global_
# The swap system.
defaults:
  - override /system: swap
