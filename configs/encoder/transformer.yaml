defaults:
  - /schemas/encoder@_here_: PretrainedConfig
  - _self_

kind: transformer
