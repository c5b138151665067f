# The smallest BiLSTM. It is meant as a student: give it model.teacher and data.raw.
kind: tiny
embedding_size: 32
character_size: 0
layers: 1
size: 32
output_size: 0
head_size: 32
dropout: 0.04
feature_dropout: 0.05
learning_rate: 0.016
epochs: 16
