kind: easy_first
single_root: true
