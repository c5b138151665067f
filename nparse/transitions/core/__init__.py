"""States, moves, gold trees, and the interfaces of systems and constraints."""
