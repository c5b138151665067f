from nparse.transitions.core.base cimport Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
