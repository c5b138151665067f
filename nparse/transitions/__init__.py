"""Transition systems, their oracles and constraints, and the lock-step drivers. Free of torch."""

from nparse.transitions.loading import select_core

COMPILED = select_core()
