# An arc-eager that can repair its own arcs.
kind: non_monotonic
