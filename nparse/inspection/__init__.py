"""Shows what a system does with given trees."""
