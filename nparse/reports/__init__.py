"""Comparisons of runs, and drawings of trees."""
