kind: non_monotonic
