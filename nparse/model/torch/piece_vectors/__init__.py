"""`encoder.piece_vectors`: a pretrained model's table of sub-word vectors, without any of its layers."""
