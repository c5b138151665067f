"""Compares training runs."""
