# @package _global_
# Attardi's system.
defaults:
  - override /system: attardi
