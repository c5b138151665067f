"""Documents: texts with an id, and JSON Lines of them."""
