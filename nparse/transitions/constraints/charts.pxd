from nparse.transitions.core.base cimport Constraint, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.constraints.spans cimport ANY_WORD, SpanTable
from nparse.transitions.oracles.chart cimport Chart
from nparse.transitions.oracles.eisner cimport IMPOSSIBLE
