"""From sentences to trees: greedy and beam search."""
