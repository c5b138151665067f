from nparse.transitions.core.base cimport Context, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.oracles.planes cimport ON_OTHER_STACK, Planes
