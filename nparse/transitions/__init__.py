"""Transition systems, their oracles and constraints, and the lock-step drivers. Free of torch."""

from nparse.compiled import select_core

COMPILED = select_core()
