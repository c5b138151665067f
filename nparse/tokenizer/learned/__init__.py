"""The tokenizer that is learnt from a treebank."""
