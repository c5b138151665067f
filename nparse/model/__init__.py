"""What decoding sees of a model, its two back ends, and its checkpoints."""
