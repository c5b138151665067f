kind: pointer
