# What a run of system=graph records, since it makes no moves.
kind: none
