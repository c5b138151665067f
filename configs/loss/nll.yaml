# Raises the summed probability of the correct moves.
kind: nll
