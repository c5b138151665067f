# Keeps the decoder.width best analyses at each step.
kind: beam
