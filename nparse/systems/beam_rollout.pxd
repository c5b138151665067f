from nparse.systems.arrays cimport IntList
from nparse.systems.base cimport System
from nparse.systems.beam cimport Agenda, Beam
from nparse.systems.lockstep cimport Item
from nparse.systems.state cimport NONE
