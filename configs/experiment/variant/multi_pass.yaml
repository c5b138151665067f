# @package _global_
defaults:
  - override /system: multi_pass
