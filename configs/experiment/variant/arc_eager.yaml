# @package _global_
defaults:
  - override /system: arc_eager
