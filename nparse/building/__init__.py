"""`nparse build`: from a treebank to an accurate model and its students, with exports, scores and cards."""
