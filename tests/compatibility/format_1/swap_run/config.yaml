data:
  kind: files
  train: data.conllu
  dev: data.conllu
  encoding: null
  treebank: null
  release: '2.16'
  cache: null
  url: null
  treebank_embeddings: false
  underivable: closest
encoder:
  kind: transformer
  embedding_size: 8
  character_size: 0
  vectors: null
  vectors_limit: 200000
  layers: 1
  size: 8
  attention_heads: 0
  output_size: 8
  head_size: 8
  dropout: 0.2
  feature_dropout: 0.2
  word_dropout: 0.0
  parse_precision: fp32
  learning_rate: 0.03
  embedding_rate: 5.0
  muon: false
  epochs: 7
  name: bert
  frozen: false
  pretrained_learning_rate: null
  pretrained_warmup: 0.1
  mixed_layers: 4
  pooling: mean
  window: 512
system:
  kind: swap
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
  epochs: 10
  batch_words: null
  accumulate: 1
  patience: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 1.0
  average: true
  threads: 1
  device: auto
  precision: fp32
seed: 1
run_dir: swap
resume: false
