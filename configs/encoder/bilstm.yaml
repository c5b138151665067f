defaults:
  - /schemas/encoder@_here_: WordEncoderConfig
  - _self_

kind: bilstm
