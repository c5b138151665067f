from nparse.transitions.core.base cimport Constraint, Move
from nparse.transitions.systems.bottom_up cimport BottomUp
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport ROOT, State
