defaults:
  - /schemas/system@_here_: AttardiConfig
  - _self_

kind: attardi
