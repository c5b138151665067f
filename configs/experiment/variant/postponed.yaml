# @package _global_
# Fronted words get their heads last.
defaults:
  - override /transform: postponed
