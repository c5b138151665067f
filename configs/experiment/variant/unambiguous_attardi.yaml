# @package _global_
# Attardi's system with one derivation for each tree.
defaults:
  - override /system: attardi

system:
  unambiguous: true
