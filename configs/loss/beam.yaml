# Raises the gold derivations' share of a beam of decoder.width.
kind: beam
