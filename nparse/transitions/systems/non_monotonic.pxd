from nparse.transitions.constraints.required cimport RequiredArcs
from nparse.transitions.core.base cimport Constraint, Context, Move, Moves, System
from nparse.transitions.core.eager_moves cimport LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
