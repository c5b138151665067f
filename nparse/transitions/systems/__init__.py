"""The built-in transition systems, each with its oracles."""
