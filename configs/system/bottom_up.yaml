defaults:
  - /schemas/system@_here_: BottomUpConfig
  - _self_

kind: bottom_up
reductions: [la21, ra21, ra31]
