kind: graph
