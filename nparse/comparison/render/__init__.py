"""A comparison as tables, plots and a page."""
