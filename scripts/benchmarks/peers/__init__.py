"""nparse against spaCy and UDPipe; `scripts/benchmark` is the command."""
