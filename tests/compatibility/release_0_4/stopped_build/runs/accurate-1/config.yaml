data:
  kind: files
  train: ./data.conllu
  dev: null
  test: null
  raw: null
  raw_format: auto
  raw_treebank: null
  raw_ratio: 4.0
  raw_passes: null
  encoding: null
  treebank: null
  release: '2.18'
  cache: null
  url: null
  treebank_embeddings: false
  dev_treebank: null
  variation: null
  folds: null
  fold: null
  sentences: null
  checked: false
  least_confidence: null
  underivable: closest
  skip_invalid: false
encoder:
  kind: frozen
  name: bert
  depth: 0.75
  mixed_layers: 6
  pooling: mean
  window: 512
  projection_size: 8
  vector_dropout: 0.2
  word_masking: 0.1
  size: 8
  layers: 1
  attention_heads: 0
  spacing: words
  cache: null
  embedding_size: 8
  character_size: 0
  vectors: null
  vectors_limit: 200000
  piece_vectors: null
  piece_dropout: 0.35
  output_size: 8
  head_size: 8
  dropout: 0.2
  feature_dropout: 0.1
  word_dropout: 0.03
  parse_precision: auto
  learning_rate: 0.005
  embedding_rate: 2.5
  muon: true
  epochs: 16
  smoothing: 0.1
head:
  kind: biaffine
  size: null
  dropout: null
  arc_size: 64
system:
  kind: pointer
  single_root: true
transform:
  kind: auto
  encoding: head
  relations:
  - nsubj
  - obj
  - iobj
  - obl
  - advmod
  chain:
  - xcomp
  - ccomp
oracle:
  kind: dynamic
  explore: 1.0
  warmup: 1
  policy: sample
loss:
  kind: nll
  update: max_violation
  tag_weight: 1.0
  lemma_weight: 0.5
  smoothing: 0.1
optimizer:
  kind: auto
  learning_rate: 0.005
  embedding_rate: 2.5
  pretrained_learning_rate: null
  pretrained_warmup: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 1.0
decoder:
  kind: greedy
  width: 8
model:
  gold_tags: false
  lemmas: true
  labeller: tree
  children: false
  init: null
  teacher: null
tokenizer:
  kind: none
  depth: null
tracker:
  kind: none
  mode: null
  project: nparse
  entity: null
  group: null
  name: null
trainer:
  epochs: 2
  batch_words: null
  accumulate: 1
  patience: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 1.0
  average: true
  threads: 1
  device: auto
  precision: auto
seed: 1
run_dir: build/runs/accurate-1
resume: true
recipe:
  kind: accurate
