from nparse.systems.base cimport Move
from nparse.systems.bottom_up cimport BottomUp
from nparse.systems.gold cimport Gold
from nparse.systems.state cimport ROOT, State
