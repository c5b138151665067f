from nparse.systems.base cimport Context, Move, Moves, System
from nparse.systems.chart cimport Chart
from nparse.systems.gold cimport Gold
from nparse.systems.state cimport NONE, ROOT, State
