"""How lemmas are learnt, stored and chosen. The rest of nparse knows them as a word head and as a column.

A vocabulary stores an `inventory` of edit `rules` and their `usage`. From it, a `lexicon` gives each word its
`candidates`, to learn from or to choose among. A user's `dictionary` overrides the choice.
"""
