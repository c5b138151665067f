# A small BiLSTM, for speed and for experiments.
kind: fast
embedding_size: 64
character_size: 0
layers: 2
size: 64
output_size: 0
head_size: 64
dropout: 0.12
feature_dropout: 0.06
learning_rate: 0.012
epochs: 16
parse_precision: auto
