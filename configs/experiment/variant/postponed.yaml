# @package _global_
defaults:
  - override /transform: postponed
