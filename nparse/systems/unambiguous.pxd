from nparse.systems.base cimport Context, Move, Moves
from nparse.systems.bottom_up cimport BottomUp
from nparse.systems.gold cimport Gold
from nparse.systems.state cimport NONE, State
