from nparse.systems.arc_eager cimport LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.systems.base cimport Move
from nparse.systems.required cimport RequiredArcs
from nparse.systems.state cimport NONE, ROOT, State
