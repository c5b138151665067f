# Follows the model's own moves, also wrong ones, and teaches the best way on from there.
kind: dynamic
