"""For building a treebank: what to annotate next, and what is likely wrong."""
