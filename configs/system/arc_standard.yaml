defaults:
  - /schemas/system@_here_: ArcStandardConfig
  - _self_

kind: arc_standard
