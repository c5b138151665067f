kind: spine
single_root: true
