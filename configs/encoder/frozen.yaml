# A BiLSTM over the cached vectors of a pretrained transformer, whose weights stay fixed. The most accurate on a CPU.
kind: frozen
name: FacebookAI/xlm-roberta-base
depth: null # two thirds of its layers
mixed_layers: 4
pooling: mean
window: 512
spacing: words
projection_size: 256
vector_dropout: 0.2
word_masking: 0.1
embedding_size: 64
character_size: 0
layers: 2
size: 128
output_size: 160
head_size: 96
dropout: 0.2
feature_dropout: 0.1
learning_rate: 0.005
epochs: 12
smoothing: 0.1
parse_precision: auto
