# Finds the derivation that the model scores highest. For system=arc_hybrid; it brings head=pair.
kind: exact
