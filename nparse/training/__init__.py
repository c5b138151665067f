"""The training loop, its oracles, losses and tracking."""
