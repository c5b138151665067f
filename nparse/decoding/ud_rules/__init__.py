"""Makes trees obey the universal rules of Universal Dependencies."""
