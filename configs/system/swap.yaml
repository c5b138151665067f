kind: swap
single_root: true
