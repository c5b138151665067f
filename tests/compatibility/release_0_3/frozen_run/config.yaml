data:
  kind: files
  train: data.conllu
  dev: data.conllu
  test: null
  raw: null
  raw_format: auto
  raw_treebank: null
  raw_ratio: 4.0
  encoding: null
  treebank: null
  release: '2.16'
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
  name: xlmr
  depth: null
  mixed_layers: 4
  pooling: mean
  window: 512
  projection_size: 8
  vector_dropout: 0.2
  word_masking: 0.1
  size: 8
  layers: 1
  attention_heads: 0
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
  parse_precision: fp32
  learning_rate: 0.03
  embedding_rate: 2.5
  muon: true
  epochs: 12
  smoothing: 0.1
head:
  kind: mlp
  size: null
  dropout: null
system:
  kind: arc_eager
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
  learning_rate: 0.03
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
  labeller: arc
  children: false
  init: null
  teacher: null
tokenizer:
  kind: learned
tracker:
  kind: none
  mode: null
  project: nparse
  entity: null
  group: null
  name: null
trainer:
  epochs: 10
  batch_words: null
  accumulate: 1
  patience: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 1.0
  average: false
  threads: 1
  device: auto
  precision: fp32
seed: 1
run_dir: frozen_run
resume: false
