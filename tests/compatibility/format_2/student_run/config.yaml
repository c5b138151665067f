data:
  kind: files
  train: data.conllu
  dev: null
  test: few.conllu
  raw: data.conllu
  raw_format: conllu
  raw_ratio: 4.0
  encoding: null
  treebank: null
  release: '2.16'
  cache: null
  url: null
  treebank_embeddings: false
  underivable: closest
  skip_invalid: false
encoder:
  kind: tiny
  size: 8
  layers: 1
  attention_heads: 0
  embedding_size: 8
  character_size: 0
  vectors: null
  vectors_limit: 200000
  output_size: 8
  head_size: 8
  dropout: 0.04
  feature_dropout: 0.05
  word_dropout: 0.03
  parse_precision: fp32
  learning_rate: 0.03
  embedding_rate: 2.5
  muon: false
  epochs: 16
  smoothing: 0.05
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
  smoothing: 0.05
optimizer:
  kind: adamw
  learning_rate: 0.03
  embedding_rate: 2.5
  pretrained_learning_rate: null
  pretrained_warmup: null
  warmup: 0.03
  weight_decay: 0.05
  clip: 2.0
decoder:
  kind: greedy
  width: 8
model:
  gold_tags: false
  lemmas: false
  labeller: arc
  init: null
  teacher: kept/covington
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
  patience: 11
  warmup: 0.03
  weight_decay: 0.05
  clip: 2.0
  average: false
  threads: 1
  device: auto
  precision: fp32
seed: 1
run_dir: student
resume: false
