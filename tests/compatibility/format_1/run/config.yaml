data:
  kind: files
  train: null
  dev: null
  encoding: null
  treebank: null
  release: '2.16'
  cache: null
  url: null
  treebank_embeddings: false
  underivable: closest
encoder:
  kind: fast
  embedding_size: 8
  character_size: 4
  vectors: null
  vectors_limit: 200000
  layers: 2
  size: 8
  attention_heads: 0
  output_size: 8
  head_size: 8
  dropout: 0.12
  feature_dropout: 0.06
  word_dropout: 0.03
  parse_precision: fp32
  learning_rate: 0.012
  embedding_rate: 2.5
  muon: true
  epochs: 16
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
decoder:
  kind: greedy
  width: 8
model:
  gold_tags: false
  init: null
tracker:
  kind: none
  mode: null
  project: nparse
  entity: null
  group: null
  name: null
trainer:
  epochs: 15
  batch_words: null
  accumulate: 1
  patience: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 1.0
  average: false
  threads: 1
  device: auto
  precision: auto
seed: 1
run_dir: format_1
resume: false
