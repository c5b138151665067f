"""Trees: their checks, labels, transforms and repair."""

from nparse.compiled import select_core

select_core()
