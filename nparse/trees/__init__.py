"""Tree checks, transforms and metrics."""
