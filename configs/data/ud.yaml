# Downloads a Universal Dependencies treebank, such as UD_English-EWT.
treebank: ???
