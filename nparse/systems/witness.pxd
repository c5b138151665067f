from nparse.systems.base cimport Move, System
from nparse.systems.lockstep cimport Item, LockStep
from nparse.systems.state cimport NONE, ROOT
