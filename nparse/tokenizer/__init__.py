"""From raw text to sentences of words. Free of torch."""
