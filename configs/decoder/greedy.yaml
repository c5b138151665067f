# Takes the best move at each step.
kind: greedy
