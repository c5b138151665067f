"""Drivers that advance a batch of sentences together."""
