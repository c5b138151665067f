"""Trains a run's tokenizers, before the parser's first epoch."""
