# @package _global_
defaults:
  - override /system: attardi

system:
  unambiguous: true
