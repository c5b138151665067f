from nparse.transitions.core.base cimport Move, System
from nparse.transitions.search.lockstep cimport Hypothesis, LockStep
from nparse.transitions.core.state cimport NONE, ROOT
