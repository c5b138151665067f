# Learns to find tokens, sentences and multiword tokens from the training data's text.
kind: learned
