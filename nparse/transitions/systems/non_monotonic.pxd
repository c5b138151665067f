from nparse.transitions.constraints.required cimport RequiredArcs
from nparse.transitions.core.base cimport Constraint, Move, Moves
from nparse.transitions.core.eager_moves cimport LEFT, REDUCE, RIGHT, SHIFT
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.systems.arc_eager cimport ArcEager
