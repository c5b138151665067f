"""Exact decoding and inside-outside for arc-hybrid with `head=pair`."""
