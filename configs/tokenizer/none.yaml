# Learns no tokenizer. Raw text is then split by spaCy's rules.
kind: none
