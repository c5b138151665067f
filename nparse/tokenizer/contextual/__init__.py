"""`tokenizer=contextual`: the learned tokenizer, helped by a small network over a frozen transformer's vectors."""
