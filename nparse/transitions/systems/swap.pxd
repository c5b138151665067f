from nparse.transitions.systems.arc_hybrid cimport SHIFT, ArcHybrid
from nparse.transitions.core.base cimport Constraint, Context, Move, Moves
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
