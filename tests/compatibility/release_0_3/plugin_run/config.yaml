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
  kind: convolution
  size: 8
  spacing: 2
  attention_heads: 0
  cache: null
  embedding_size: 8
  character_size: 64
  vectors: null
  vectors_limit: 200000
  piece_vectors: null
  piece_dropout: 0.35
  output_size: 8
  head_size: 8
  dropout: 0.28
  feature_dropout: 0.07
  word_dropout: 0.03
  parse_precision: fp32
  learning_rate: 0.03
  embedding_rate: 2.5
  muon: true
  epochs: 32
  smoothing: 0.0
head:
  kind: pair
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
  kind: exact
  explore: 1.0
  warmup: 1
  policy: sample
loss:
  kind: crf
  update: max_violation
  tag_weight: 1.0
  lemma_weight: 0.5
  smoothing: 0.0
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
  kind: none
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
run_dir: plugin_run
resume: false
