# Transformer layers with rotary positions, trained from scratch.
kind: scratch_transformer
layers: 4
size: 128
attention_heads: 4
dropout: 0.15
learning_rate: 0.008
