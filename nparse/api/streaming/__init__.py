"""Parses a stream chunk by chunk: in this thread, in several, or in worker processes."""
