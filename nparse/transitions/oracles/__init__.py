"""Ways to find the lowest reachable loss that several systems share."""
