"""What a model learns from the scores of correct and wrong moves."""
