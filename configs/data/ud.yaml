# Downloads the Universal Dependencies treebank named by data.treebank.
kind: ud
