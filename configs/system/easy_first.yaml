# Builds the surest arc first, anywhere in the sentence. For projective trees.
kind: easy_first
single_root: true
