"""Model cards: the README.md of every kind of checkpoint, ready for the Hugging Face hub."""
