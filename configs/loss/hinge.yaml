# Makes the best correct move lead the best wrong one by a margin of 1.
kind: hinge
