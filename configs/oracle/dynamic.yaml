kind: dynamic
