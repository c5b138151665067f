# Has two stacks, whose arcs may cross each other's.
kind: two_planar
