from nparse.transitions.core.base cimport Move, Moves
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.oracles.chart cimport Chart
from nparse.transitions.oracles.eisner cimport IMPOSSIBLE
from nparse.transitions.systems.arc_hybrid cimport LEFT, RIGHT, SHIFT, ArcHybrid
