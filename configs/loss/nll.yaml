kind: nll
