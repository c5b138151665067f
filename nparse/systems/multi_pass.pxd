from nparse.systems.arc_eager cimport REDUCE, RIGHT, SHIFT, ArcEager
from nparse.systems.base cimport Move, Moves
from nparse.systems.gold cimport Gold
from nparse.systems.required cimport RequiredArcs
from nparse.systems.state cimport NONE, ROOT, State
