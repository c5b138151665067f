from nparse.transitions.core.eager_moves cimport LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.transitions.core.base cimport Move
from nparse.transitions.constraints.required cimport RequiredArcs
from nparse.transitions.constraints.spans cimport ANY_WORD, NO_WORD, ROOT_ONLY
from nparse.transitions.core.state cimport NONE, ROOT, State
