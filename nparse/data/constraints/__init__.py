"""Where the constraints of a sentence come from: its comments, its tokens and lists of phrases."""
