"""`encoder=frozen`: a pretrained transformer that never learns, the cache of its vectors, and the layers above it."""
