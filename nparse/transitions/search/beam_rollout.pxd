from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.base cimport System
from nparse.transitions.search.beam cimport Agenda, Beam
from nparse.transitions.search.lockstep cimport Hypothesis
from nparse.transitions.core.state cimport NONE
