# Links each word with the earlier ones. It derives all trees.
kind: covington
