"""Rules that remove moves."""
