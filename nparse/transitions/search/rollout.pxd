from libc.math cimport exp
from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.base cimport Move, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.search.lockstep cimport Hypothesis, LockStep
from nparse.transitions.core.state cimport NONE, State
