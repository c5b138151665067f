# A BiLSTM over a pretrained transformer, which is fine-tuned.
kind: transformer
name: FacebookAI/xlm-roberta-base
depth: null # all of its layers
frozen: false
pretrained_learning_rate: null # lower for a wider model
pretrained_warmup: 0.1
mixed_layers: 4
normalize_layers: true
pooling: mean
window: 512
spacing: words
embedding_size: 64
character_size: 0
layers: 1
size: 192
output_size: 256
head_size: 192
dropout: 0.2
feature_dropout: 0.2
word_dropout: 0.0
learning_rate: 0.003
embedding_rate: 5.0
muon: false
epochs: 7
