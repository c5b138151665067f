# Lowers the expected number of wrong heads, estimated from derivations that the model draws.
kind: risk
