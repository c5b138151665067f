defaults:
  - /schemas/system@_here_: SystemConfig
  - _self_

kind: easy_first
