# Raises the probability of the gold tree among all trees. For system=arc_hybrid; it brings head=pair and decoder=exact.
kind: crf
