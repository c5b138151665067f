from nparse.systems.arc_hybrid cimport SHIFT, ArcHybrid
from nparse.systems.base cimport Context, Move, Moves
from nparse.systems.gold cimport Gold
from nparse.systems.state cimport NONE, ROOT, State
