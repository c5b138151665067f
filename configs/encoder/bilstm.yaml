defaults:
  - /schemas/encoder@_here_: EncoderConfig
  - _self_

kind: bilstm
