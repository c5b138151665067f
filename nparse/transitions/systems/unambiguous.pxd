from nparse.transitions.core.base cimport Context, Move, Moves
from nparse.transitions.systems.bottom_up cimport BottomUp
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, State
from nparse.transitions.core.promises cimport Promises
from nparse.transitions.oracles.promise_chart cimport PromiseChart
