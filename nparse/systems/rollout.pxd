from libc.math cimport exp
from nparse.systems.arrays cimport IntList
from nparse.systems.base cimport Move, System
from nparse.systems.gold cimport Gold
from nparse.systems.lockstep cimport Item, LockStep
