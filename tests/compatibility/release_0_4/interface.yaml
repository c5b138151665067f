config:
  ? ''
  : data.kind: files
    data.train: null
    data.dev: null
    data.test: null
    data.raw: null
    data.raw_format: auto
    data.raw_treebank: null
    data.raw_ratio: 4.0
    data.raw_passes: null
    data.encoding: null
    data.treebank: null
    data.release: '2.18'
    data.cache: null
    data.url: null
    data.treebank_embeddings: false
    data.dev_treebank: null
    data.variation: null
    data.folds: null
    data.fold: null
    data.sentences: null
    data.checked: false
    data.least_confidence: null
    data.underivable: closest
    data.skip_invalid: false
    encoder.kind: bilstm
    encoder.size: 128
    encoder.layers: 3
    encoder.dropout: 0.28
    encoder.attention_heads: 0
    encoder.cache: null
    encoder.embedding_size: 128
    encoder.character_size: 64
    encoder.vectors: null
    encoder.vectors_limit: 200000
    encoder.piece_vectors: null
    encoder.piece_dropout: 0.35
    encoder.output_size: 160
    encoder.head_size: 96
    encoder.feature_dropout: 0.07
    encoder.word_dropout: 0.03
    encoder.parse_precision: fp32
    encoder.learning_rate: 0.008
    encoder.embedding_rate: 2.5
    encoder.muon: true
    encoder.epochs: 48
    encoder.smoothing: 0.1
    head.kind: mlp
    head.size: null
    head.dropout: null
    system.kind: arc_eager
    system.single_root: true
    transform.kind: auto
    transform.encoding: head
    transform.relations: [nsubj, obj, iobj, obl, advmod]
    transform.chain: [xcomp, ccomp]
    oracle.kind: dynamic
    oracle.explore: 1.0
    oracle.warmup: 1
    oracle.policy: sample
    loss.kind: nll
    loss.update: max_violation
    loss.tag_weight: 1.0
    loss.lemma_weight: 0.5
    loss.smoothing: 0.1
    optimizer.kind: auto
    optimizer.learning_rate: 0.008
    optimizer.embedding_rate: 2.5
    optimizer.pretrained_learning_rate: null
    optimizer.pretrained_warmup: null
    optimizer.warmup: 0.03
    optimizer.weight_decay: 0.05
    optimizer.clip: 1.0
    decoder.kind: greedy
    decoder.width: 8
    model.gold_tags: false
    model.lemmas: true
    model.labeller: arc
    model.children: false
    model.init: null
    model.teacher: null
    tokenizer.kind: learned
    tokenizer.depth: null
    tracker.kind: wandb
    tracker.mode: null
    tracker.project: nparse
    tracker.entity: null
    tracker.group: null
    tracker.name: null
    trainer.epochs: null
    trainer.batch_words: null
    trainer.accumulate: 1
    trainer.patience: null
    trainer.warmup: 0.03
    trainer.weight_decay: 0.05
    trainer.clip: 1.0
    trainer.average: false
    trainer.threads: 1
    trainer.device: auto
    trainer.precision: auto
    seed: 1
    run_dir: ${hydra:runtime.output_dir}
    resume: false
    recipe.kind: none
  data=files: {data.kind: files, data.train: null, data.dev: null, data.test: null, data.raw: null, data.raw_format: auto,
    data.raw_treebank: null, data.raw_ratio: 4.0, data.raw_passes: null, data.encoding: null, data.treebank: null, data.release: '2.18',
    data.cache: null, data.url: null, data.treebank_embeddings: false, data.dev_treebank: null, data.variation: null, data.folds: null,
    data.fold: null, data.sentences: null, data.checked: false, data.least_confidence: null, data.underivable: closest, data.skip_invalid: false}
  data=ud: {data.kind: ud, data.train: null, data.dev: null, data.test: null, data.raw: null, data.raw_format: auto, data.raw_treebank: null,
    data.raw_ratio: 4.0, data.raw_passes: null, data.encoding: null, data.treebank: null, data.release: '2.18', data.cache: null,
    data.url: null, data.treebank_embeddings: false, data.dev_treebank: null, data.variation: null, data.folds: null, data.fold: null,
    data.sentences: null, data.checked: false, data.least_confidence: null, data.underivable: closest, data.skip_invalid: false}
  encoder=bilstm: {encoder.kind: bilstm, encoder.size: 128, encoder.layers: 3, encoder.dropout: 0.28, encoder.attention_heads: 0,
    encoder.cache: null, encoder.embedding_size: 128, encoder.character_size: 64, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.piece_vectors: null, encoder.piece_dropout: 0.35, encoder.output_size: 160, encoder.head_size: 96, encoder.feature_dropout: 0.07,
    encoder.word_dropout: 0.03, encoder.parse_precision: fp32, encoder.learning_rate: 0.008, encoder.embedding_rate: 2.5,
    encoder.muon: true, encoder.epochs: 48, encoder.smoothing: 0.1}
  encoder=fast: {encoder.kind: fast, encoder.size: 64, encoder.layers: 2, encoder.dropout: 0.12, encoder.attention_heads: 0,
    encoder.cache: null, encoder.embedding_size: 64, encoder.character_size: 0, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.piece_vectors: null, encoder.piece_dropout: 0.35, encoder.output_size: 0, encoder.head_size: 64, encoder.feature_dropout: 0.06,
    encoder.word_dropout: 0.03, encoder.parse_precision: auto, encoder.learning_rate: 0.012, encoder.embedding_rate: 2.5,
    encoder.muon: true, encoder.epochs: 16, encoder.smoothing: 0.0}
  encoder=frozen: {encoder.kind: frozen, encoder.name: FacebookAI/xlm-roberta-base, encoder.depth: null, encoder.mixed_layers: 4,
    encoder.pooling: mean, encoder.window: 512, encoder.projection_size: 256, encoder.vector_dropout: 0.2, encoder.word_masking: 0.1,
    encoder.size: 128, encoder.layers: 2, encoder.attention_heads: 0, encoder.dropout: 0.2, encoder.spacing: words, encoder.cache: null,
    encoder.embedding_size: 64, encoder.character_size: 0, encoder.vectors: null, encoder.vectors_limit: 200000, encoder.piece_vectors: null,
    encoder.piece_dropout: 0.35, encoder.output_size: 160, encoder.head_size: 96, encoder.feature_dropout: 0.1, encoder.word_dropout: 0.03,
    encoder.parse_precision: auto, encoder.learning_rate: 0.005, encoder.embedding_rate: 2.5, encoder.muon: true, encoder.epochs: 12,
    encoder.smoothing: 0.1}
  encoder=scratch_transformer: {encoder.kind: scratch_transformer, encoder.size: 128, encoder.layers: 4, encoder.attention_heads: 4,
    encoder.dropout: 0.15, encoder.cache: null, encoder.embedding_size: 128, encoder.character_size: 64, encoder.vectors: null,
    encoder.vectors_limit: 200000, encoder.piece_vectors: null, encoder.piece_dropout: 0.35, encoder.output_size: 160, encoder.head_size: 96,
    encoder.feature_dropout: 0.07, encoder.word_dropout: 0.03, encoder.parse_precision: fp32, encoder.learning_rate: 0.008,
    encoder.embedding_rate: 2.5, encoder.muon: true, encoder.epochs: 32, encoder.smoothing: 0.0}
  encoder=tiny: {encoder.kind: tiny, encoder.size: 32, encoder.layers: 1, encoder.dropout: 0.04, encoder.attention_heads: 0,
    encoder.cache: null, encoder.embedding_size: 32, encoder.character_size: 0, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.piece_vectors: null, encoder.piece_dropout: 0.35, encoder.output_size: 0, encoder.head_size: 32, encoder.feature_dropout: 0.05,
    encoder.word_dropout: 0.03, encoder.parse_precision: fp32, encoder.learning_rate: 0.016, encoder.embedding_rate: 2.5,
    encoder.muon: true, encoder.epochs: 16, encoder.smoothing: 0.0}
  encoder=transformer: {encoder.kind: transformer, encoder.name: FacebookAI/xlm-roberta-base, encoder.frozen: false, encoder.pretrained_learning_rate: null,
    encoder.pretrained_warmup: 0.1, encoder.mixed_layers: 4, encoder.normalize_layers: true, encoder.pooling: mean, encoder.window: 512,
    encoder.size: 192, encoder.layers: 1, encoder.attention_heads: 0, encoder.dropout: 0.2, encoder.depth: null, encoder.spacing: words,
    encoder.cache: null, encoder.embedding_size: 64, encoder.character_size: 0, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.piece_vectors: null, encoder.piece_dropout: 0.35, encoder.output_size: 256, encoder.head_size: 192, encoder.feature_dropout: 0.2,
    encoder.word_dropout: 0.0, encoder.parse_precision: fp32, encoder.learning_rate: 0.003, encoder.embedding_rate: 5.0, encoder.muon: false,
    encoder.epochs: 7, encoder.smoothing: 0.0}
  system=arc_eager: {system.kind: arc_eager, system.single_root: true}
  system=arc_hybrid: {system.kind: arc_hybrid, system.unambiguous: false, system.single_root: true}
  system=arc_standard: {system.kind: arc_standard, system.unambiguous: false, system.single_root: true}
  system=attardi: {system.kind: attardi, system.depth: 3, system.unambiguous: false, system.single_root: true}
  system=bottom_up:
    system.kind: bottom_up
    system.reductions: [la21, ra21, ra31]
    system.unambiguous: false
    system.single_root: true
  system=covington: {system.kind: covington, system.single_root: true}
  system=easy_first: {system.kind: easy_first, system.single_root: true}
  system=graph: {system.kind: graph, system.single_root: true}
  system=multi_pass:
    system.kind: multi_pass
    system.passes:
    - [det, case, amod, nummod, compound, flat, fixed, aux, clf, goeswith]
    system.defer_fronted: false
    system.single_root: true
  system=non_monotonic: {system.kind: non_monotonic, system.single_root: true}
  system=pointer: {system.kind: pointer, system.single_root: true}
  system=spine: {system.kind: spine, system.single_root: true}
  system=swap: {system.kind: swap, system.single_root: true}
  system=two_planar: {system.kind: two_planar, system.single_root: true}
  oracle=dynamic: {oracle.kind: dynamic, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=nondeterministic: {oracle.kind: nondeterministic, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=none: {oracle.kind: none, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=static: {oracle.kind: static, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=teacher: {oracle.kind: teacher, oracle.weight: 0.5, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  loss=beam: {loss.kind: beam, loss.update: max_violation, loss.tag_weight: 1.0, loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  loss=crf: {loss.kind: crf, loss.update: max_violation, loss.tag_weight: 1.0, loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  loss=hinge: {loss.kind: hinge, loss.update: max_violation, loss.tag_weight: 1.0, loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  loss=nll: {loss.kind: nll, loss.update: max_violation, loss.tag_weight: 1.0, loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  loss=perceptron: {loss.kind: perceptron, loss.update: max_violation, loss.tag_weight: 1.0, loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  loss=risk: {loss.kind: risk, loss.samples: 4, loss.likelihood_weight: 0.3, loss.update: max_violation, loss.tag_weight: 1.0,
    loss.lemma_weight: 0.5, loss.smoothing: 0.1}
  transform=auto:
    transform.kind: auto
    transform.encoding: head
    transform.relations: [nsubj, obj, iobj, obl, advmod]
    transform.chain: [xcomp, ccomp]
  transform=none:
    transform.kind: none
    transform.encoding: head
    transform.relations: [nsubj, obj, iobj, obl, advmod]
    transform.chain: [xcomp, ccomp]
  transform=postponed:
    transform.kind: postponed
    transform.encoding: head
    transform.relations: [nsubj, obj, iobj, obl, advmod]
    transform.chain: [xcomp, ccomp]
  transform=pseudo_projective:
    transform.kind: pseudo_projective
    transform.encoding: head
    transform.relations: [nsubj, obj, iobj, obl, advmod]
    transform.chain: [xcomp, ccomp]
  decoder=beam: {decoder.kind: beam, decoder.width: 8}
  decoder=exact: {decoder.kind: exact, decoder.width: 8}
  decoder=greedy: {decoder.kind: greedy, decoder.width: 8}
  tracker=both: {tracker.kind: both, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
  tracker=none: {tracker.kind: none, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
  tracker=tensorboard: {tracker.kind: tensorboard, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
  tracker=wandb: {tracker.kind: wandb, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
  head=biaffine: {head.kind: biaffine, head.size: null, head.dropout: null, head.arc_size: 64}
  head=mlp: {head.kind: mlp, head.size: null, head.dropout: null}
  head=pair: {head.kind: pair, head.size: null, head.dropout: null, head.arc_size: 64}
  optimizer=adamw: {optimizer.kind: adamw, optimizer.learning_rate: 0.008, optimizer.embedding_rate: 2.5, optimizer.pretrained_learning_rate: null,
    optimizer.pretrained_warmup: null, optimizer.warmup: 0.03, optimizer.weight_decay: 0.05, optimizer.clip: 1.0}
  optimizer=auto: {optimizer.kind: auto, optimizer.learning_rate: 0.008, optimizer.embedding_rate: 2.5, optimizer.pretrained_learning_rate: null,
    optimizer.pretrained_warmup: null, optimizer.warmup: 0.03, optimizer.weight_decay: 0.05, optimizer.clip: 1.0}
  optimizer=muon: {optimizer.kind: muon, optimizer.learning_rate: 0.008, optimizer.embedding_rate: 2.5, optimizer.pretrained_learning_rate: null,
    optimizer.pretrained_warmup: null, optimizer.warmup: 0.03, optimizer.weight_decay: 0.05, optimizer.clip: 1.0}
  tokenizer=contextual: {tokenizer.kind: contextual, tokenizer.depth: null}
  tokenizer=learned: {tokenizer.kind: learned, tokenizer.depth: null}
  tokenizer=none: {tokenizer.kind: none, tokenizer.depth: null}
  recipe=accurate: {recipe.kind: accurate}
  recipe=balanced: {recipe.kind: balanced}
  recipe=fast: {recipe.kind: fast}
  recipe=none: {recipe.kind: none}
presets: [experiment/debug.yaml, experiment/exact.yaml, experiment/graph.yaml, experiment/nonprojective.yaml, experiment/oracles.yaml,
  experiment/postponing.yaml, experiment/study.yaml, experiment/variant/arc_eager.yaml, experiment/variant/attardi.yaml, experiment/variant/crf.yaml,
  experiment/variant/graph.yaml, experiment/variant/multi_pass.yaml, experiment/variant/pair.yaml, experiment/variant/postponed.yaml,
  experiment/variant/swap.yaml, experiment/variant/unambiguous_attardi.yaml, experiment/variant/unambiguous_crf.yaml, experiment/variant/unambiguous_pair.yaml,
  hydra/launcher/slurm.yaml]
flags:
  build:
    -h: []
    --help: []
    treebanks: []
    overrides: []
    -o: []
    --output: []
    --raw: []
    --students: []
    --quick: []
    --plugin: []
  train:
    -h: []
    --help: []
    overrides: []
    -m: []
    --multirun: []
    -c: [job, hydra, all]
    --cfg: [job, hydra, all]
    --resolve: []
    -cd: []
    --config-dir: []
    -cn: []
    --config-name: []
    --plugin: []
  parse:
    -h: []
    --help: []
    checkpoint: []
    input: []
    -o: []
    --output: []
    --output-format: [conllu, jsonl]
    --format: [conllu, tokens, text, lines, jsonl]
    --text-field: []
    --id-field: []
    --lang: []
    --offsets: []
    --line-breaks: [space, break]
    --keep: []
    --join-hyphens: []
    --encoding: []
    --treebank: []
    --skip-invalid: []
    --beam: []
    --nbest: []
    --confidence: []
    --retag: []
    --unique-labels: []
    --token-spans: [multiword, no_space]
    --lemmas: []
    --workers: []
    --expand: []
    --limit-tags: []
    --nfc: []
    --checked: []
    --ud-rules: []
    --constrained: []
    --phrases: []
    --exact: []
    --all-confidence: []
    --shard: []
    --threads: []
    --device: []
    --precision: [fp32, bf16, fp16, auto]
    --plugin: []
  eval:
    -h: []
    --help: []
    gold: []
    predicted: []
    --model: []
    --no-punct: []
    --full-labels: []
    --json: []
    --encoding: []
    --beam: []
    --treebank: []
    --device: []
    --precision: [fp32, bf16, fp16, auto]
    --plugin: []
  ensemble:
    -h: []
    --help: []
    checkpoints: []
    -o: []
    --output: []
    --dev: []
    --encoding: []
    --device: []
    --plugin: []
  export:
    -h: []
    --help: []
    checkpoint: []
    -o: []
    --output: []
    --int8: []
    --dev: []
    --test: []
    --encoding: []
    --plugin: []
  serve:
    -h: []
    --help: []
    checkpoints: []
    --host: []
    --port: []
    --allow-origin: []
    --max-body: []
    --max-reply: []
    --max-beam: []
    --max-queue: []
    --threads: []
    --device: []
    --precision: [fp32, bf16, fp16, auto]
    --plugin: []
  suggest:
    -h: []
    --help: []
    checkpoint: []
    pool: []
    -n: []
    --sentences: []
    --words: []
    --exclude: []
    -o: []
    --output: []
    --format: [auto, conllu, tokens, text, lines, jsonl]
    --text-field: []
    --id-field: []
    --lang: []
    --offsets: []
    --line-breaks: [space, break]
    --keep: []
    --join-hyphens: []
    --encoding: []
    --treebank: []
    --skip-invalid: []
    --ud-rules: []
    --highlight: []
    --workers: []
    --device: []
    --precision: [fp32, bf16, fp16, auto]
    --plugin: []
  audit:
    -h: []
    --help: []
    model: []
    file: []
    -n: []
    --limit: []
    --json: []
    -o: []
    --output: []
    --only: [arcs, tags]
    --no-punct: []
    --include-checked: []
    --highlight: []
    --treebank: []
    --encoding: []
    --device: []
    --precision: [fp32, bf16, fp16, auto]
    --plugin: []
  coverage:
    -h: []
    --help: []
    file: []
    overrides: []
    --json: []
    --encoding: []
    --plugin: []
  trace:
    -h: []
    --help: []
    file: []
    overrides: []
    --checkpoint: []
    --treebank: []
    --sentence: []
    --encoding: []
    --plugin: []
  draw:
    -h: []
    --help: []
    input: []
    -o: []
    --output: []
    --gold: []
    --errors: []
    --limit: []
    --encoding: []
  compare:
    -h: []
    --help: []
    folders: []
    -o: []
    --output: []
    --baseline: []
    --table: []
    --label: []
    --figures: []
    --chart: []
    --json: []
    --split: [dev, test]
    --metric: [UAS, LAS, CLAS, UPOS, UEM, LEM, Tokens, Sentences, Words, XPOS, UFeats, AllTags, Lemmas, MLAS, BLEX]
    --beams: []
    --gold: []
    --encoding: []
    --plugin: []
names:
  Parser: [model, threads, precision]
  Parser.labels: []
  Parser.parse: [self, sentences, beam, nbest, confidence, treebank, on_invalid, retag, unique_labels, token_spans, lemmas,
    workers, expand, limit_tags, nfc, checked, ud_rules, constrained, phrases, exact]
  Parser.parse_documents: [self, texts, lang, lines, offsets, nbest, line_breaks, keep, join_hyphens, beam, confidence, treebank,
    on_invalid, retag, unique_labels, token_spans, lemmas, workers, expand, limit_tags, nfc, checked, ud_rules, constrained,
    phrases, exact]
  Parser.parse_stream: [self, sentences, beam, nbest, confidence, treebank, on_invalid, retag, unique_labels, token_spans,
    lemmas, workers, expand, limit_tags, nfc, checked, ud_rules, constrained, phrases, exact]
  Parser.parse_text: [self, text, lang, lines, offsets, nbest, line_breaks, keep, join_hyphens, beam, confidence, treebank,
    on_invalid, retag, unique_labels, token_spans, lemmas, workers, expand, limit_tags, nfc, checked, ud_rules, constrained,
    phrases, exact]
  Parser.read_text: [self, source, lang, lines, offsets, encoding, on_invalid, treebank, line_breaks, keep, join_hyphens]
  load: [checkpoint, device, threads, precision]
  Run: [path, scores, config, history]
  Run.best: []
  Run.last: []
  train: [config_dir, config_name]
  BuiltModel: [path, scores, words_per_second, megabytes]
  build: [treebank, output, raw, students, quick]
  evaluate: [gold, predicted, model, punctuation, full_labels, encoding, treebank, beam]
  Tree: [words, arcs, spans, forbidden, labels]
  Tree.annotate: [sentence, heads, deprels, upos, xpos, feats, confidence, comments, lemmas]
  Tree.arcs: []
  Tree.children: [self, word]
  Tree.comment: [self, key]
  Tree.confidence: []
  Tree.deprels: []
  Tree.feats: []
  Tree.forbidden: []
  Tree.from_tokenlist: [tokens]
  Tree.has_enhanced_graph: [self]
  Tree.has_tags: [self]
  Tree.heads: []
  Tree.label_confidence: []
  Tree.labels: []
  Tree.lemmas: []
  Tree.misc: []
  Tree.offsets: []
  Tree.parent: [self, word]
  Tree.rank: []
  Tree.root: []
  Tree.score: []
  Tree.sent_id: []
  Tree.spans: []
  Tree.subtree: [self, word]
  Tree.tag_confidence: []
  Tree.text: []
  Tree.to_conllu: [self]
  Tree.to_dict: [self]
  Tree.to_tokenlist: [self]
  Tree.tokens: [self]
  Tree.upos: []
  Tree.where: [self, word]
  Tree.with_constraints: [self, arcs, spans, forbidden]
  Tree.xpos: []
  write_conllu: [trees, path]
  draw_svg: [sentence, gold]
  NparseError: []
  NparseError.add_note: []
  NparseError.args: []
  NparseError.with_traceback: []
  Arc: [head, dependent, label]
  Arc.label: []
  Sentence: [words, arcs, spans, forbidden, labels]
  Sentence.annotate: [sentence, heads, deprels, upos, xpos, feats, confidence, comments, lemmas]
  Sentence.arcs: []
  Sentence.children: [self, word]
  Sentence.comment: [self, key]
  Sentence.deprels: []
  Sentence.feats: []
  Sentence.forbidden: []
  Sentence.from_tokenlist: [tokens]
  Sentence.has_enhanced_graph: [self]
  Sentence.has_tags: [self]
  Sentence.heads: []
  Sentence.labels: []
  Sentence.lemmas: []
  Sentence.misc: []
  Sentence.offsets: []
  Sentence.parent: [self, word]
  Sentence.root: []
  Sentence.sent_id: []
  Sentence.spans: []
  Sentence.subtree: [self, word]
  Sentence.text: []
  Sentence.to_conllu: [self]
  Sentence.to_dict: [self]
  Sentence.to_tokenlist: [self]
  Sentence.tokens: [self]
  Sentence.upos: []
  Sentence.where: [self, word]
  Sentence.with_constraints: [self, arcs, spans, forbidden]
  Sentence.xpos: []
  Span: [start, end, mode]
  Span.mode: []
  Word: [id, form, lemma, upos, xpos, feats, head, deprel, deps, misc]
  Word.count: [self, value]
  Word.deprel: []
  Word.deps: []
  Word.feats: []
  Word.features: []
  Word.form: []
  Word.head: []
  Word.id: []
  Word.index: [self, value, start, stop]
  Word.lemma: []
  Word.misc: []
  Word.upos: []
  Word.xpos: []
  read_conllu: [source, encoding, on_invalid]
  register: [name]
  Between: [low, high]
  Between.high: []
  Constraint: []
  Constraint.allows: [self, state, move]
  Constraint.allows_detours: []
  Constraint.is_local: []
  Constraint.is_sure: []
  Constraint.restrict: [self, state, moves]
  Constraint.update: [self, state, move]
  Context: []
  Context.amount: [self, value]
  Context.flag: [self, value]
  Context.rows: []
  Context.word: [self, node]
  Move: []
  Move.anchor: []
  Move.cell: []
  Move.cost: []
  Move.dependent: []
  Move.head: []
  Move.kind: []
  Move.score: []
  Moves: []
  Moves.add: [self, kind, head, dependent, anchor]
  Moves.at: [self, index]
  Moves.count: []
  Moves.to_list: [self]
  System: []
  System.apply: [self, state, move]
  System.attached_words_leave: []
  System.builds_tree: []
  System.check_declarations: [self]
  System.config_group: []
  System.constraint: [self, required, spans]
  System.constructor_settings: []
  System.cost: [self, state, gold, move]
  System.describe: [self, state, move, context]
  System.dynamic_oracle: []
  System.flag_slots: []
  System.has_moves: []
  System.is_correct: [self, state, gold, move]
  System.is_detour: [self, state, gold, move]
  System.kinds: []
  System.list_moves: [self, state, moves]
  System.local: []
  System.max_words: []
  System.may_attach_to_root: [self, state]
  System.may_explore: [self, state, gold, move]
  System.move_name: [self, move]
  System.pass_constraint: [self, turn, built, required, spans]
  System.prepare: [self, gold]
  System.projective: []
  System.root_last: []
  System.show_children: [self]
  System.shows_children: []
  System.single_root: []
  System.stages: [self]
  System.start: [self, length]
  System.steering_cost: [self, state, required, move]
  System.word_passes: [self, heads, labels]
  System.word_slots: []
  Gold: []
  Gold.children_in_buffer: [self, state, node]
  Gold.children_on_stack: [self, state, node]
  Gold.derivable: []
  Gold.errors: [self, state, counts_unknown]
  Gold.essential: [self, front, index]
  Gold.first_child: []
  Gold.heads: []
  Gold.is_wrong: [self, head, dependent]
  Gold.length: []
  Gold.memory: []
  Gold.next_sibling: []
  Gold.order: []
  Gold.pending: [self, state, node]
  NONE: []
  ROOT: []
  State: []
  State.attach: [self, head, dependent]
  State.b: [self, index]
  State.buffer: []
  State.copy_from: [self, other]
  State.copy_live_from: [self, other, lowest]
  State.depth: []
  State.end: []
  State.front: []
  State.head_list: [self]
  State.heads: []
  State.in_buffer: [self, node]
  State.is_tree: [self, single_root]
  State.key: [self]
  State.left_child: [self, node]
  State.leftmost: []
  State.length: []
  State.memory: []
  State.note: [self, node, index]
  State.on_stack: [self, node]
  State.place: []
  State.remove: [self, index]
  State.right_child: [self, node]
  State.rightmost: []
  State.s: [self, index]
  State.set_note: [self, node, index, value]
  State.shift: [self]
  State.signature: [self, local]
  State.stack: []
  State.swap: [self]
  State.words_left: [self]
  check_system: [system, max_words, min_agreement, constraints]
  OraclePolicy: []
  OraclePolicy.canonical: []
  OraclePolicy.choose: [self, state, moves, epoch, random]
  OraclePolicy.config_group: []
  OraclePolicy.explore_rate: [self, epoch]
  OraclePolicy.leaves_gold_path: []
  OraclePolicy.progress: []
  OraclePolicy.samples: []
  Encoder: []
  Encoder.T_destination: []
  Encoder.add_module: [self, name, module]
  Encoder.apply: [self, fn]
  Encoder.batch_size_of: [self, words]
  Encoder.bfloat16: [self]
  Encoder.buffers: [self, recurse]
  Encoder.call_super_init: []
  Encoder.children: [self]
  Encoder.compile: [self]
  Encoder.config_group: []
  Encoder.cpu: [self]
  Encoder.cuda: [self, device]
  Encoder.double: [self]
  Encoder.dump_patches: []
  Encoder.eval: [self]
  Encoder.extra_repr: [self]
  Encoder.files: []
  Encoder.float: [self]
  Encoder.forward: [self, vectors, lengths]
  Encoder.get_buffer: [self, target]
  Encoder.get_extra_state: [self]
  Encoder.get_parameter: [self, target]
  Encoder.get_submodule: [self, target]
  Encoder.half: [self]
  Encoder.ipu: [self, device]
  Encoder.load_state_dict: [self, state_dict, strict, assign]
  Encoder.modules: [self, remove_duplicate]
  Encoder.mtia: [self, device]
  Encoder.named_buffers: [self, prefix, recurse, remove_duplicate]
  Encoder.named_children: [self]
  Encoder.named_modules: [self, memo, prefix, remove_duplicate]
  Encoder.named_parameters: [self, prefix, recurse, remove_duplicate]
  Encoder.parameters: [self, recurse]
  Encoder.read_words: [self, words, lengths]
  Encoder.register_backward_hook: [self, hook]
  Encoder.register_buffer: [self, name, tensor, persistent]
  Encoder.register_forward_hook: [self, hook, prepend, with_kwargs, always_call]
  Encoder.register_forward_pre_hook: [self, hook, prepend, with_kwargs]
  Encoder.register_full_backward_hook: [self, hook, prepend]
  Encoder.register_full_backward_pre_hook: [self, hook, prepend]
  Encoder.register_load_state_dict_post_hook: [self, hook]
  Encoder.register_load_state_dict_pre_hook: [self, hook]
  Encoder.register_module: [self, name, module]
  Encoder.register_parameter: [self, name, param]
  Encoder.register_state_dict_post_hook: [self, hook]
  Encoder.register_state_dict_pre_hook: [self, hook]
  Encoder.requires_grad_: [self, requires_grad]
  Encoder.set_extra_state: [self, state]
  Encoder.set_submodule: [self, target, module, strict]
  Encoder.share_memory: [self]
  Encoder.state_dict: [self, destination, prefix, keep_vars]
  Encoder.to: [self]
  Encoder.to_empty: [self, device, recurse]
  Encoder.train: [self, mode]
  Encoder.type: [self, dst_type]
  Encoder.weight_groups: [self]
  Encoder.word_size: []
  Encoder.xpu: [self, device]
  Encoder.zero_grad: [self, set_to_none]
  Padding: [lengths, device, reverse, places]
  Padding.flatten: [self, padded]
  Padding.mask: [self]
  Padding.pad: [self, flat]
  Contexts: [numbers, word_slots, slots]
  Contexts.cells: []
  Contexts.dependents: []
  Contexts.heads: []
  Contexts.rows: []
  Head: []
  Head.T_destination: []
  Head.add_module: [self, name, module]
  Head.apply: [self, fn]
  Head.bfloat16: [self]
  Head.buffers: [self, recurse]
  Head.call_super_init: []
  Head.children: [self]
  Head.compile: [self]
  Head.config_group: []
  Head.cpu: [self]
  Head.cuda: [self, device]
  Head.double: [self]
  Head.dump_patches: []
  Head.eval: [self]
  Head.extra_repr: [self]
  Head.float: [self]
  Head.forward: [self, prepared, contexts]
  Head.get_buffer: [self, target]
  Head.get_extra_state: [self]
  Head.get_parameter: [self, target]
  Head.get_submodule: [self, target]
  Head.half: [self]
  Head.hidden_layers: [self]
  Head.ipu: [self, device]
  Head.load_state_dict: [self, state_dict, strict, assign]
  Head.modules: [self, remove_duplicate]
  Head.mtia: [self, device]
  Head.named_buffers: [self, prefix, recurse, remove_duplicate]
  Head.named_children: [self]
  Head.named_modules: [self, memo, prefix, remove_duplicate]
  Head.named_parameters: [self, prefix, recurse, remove_duplicate]
  Head.parameters: [self, recurse]
  Head.prepare: [self, vectors]
  Head.reads_arcs: []
  Head.register_backward_hook: [self, hook]
  Head.register_buffer: [self, name, tensor, persistent]
  Head.register_forward_hook: [self, hook, prepend, with_kwargs, always_call]
  Head.register_forward_pre_hook: [self, hook, prepend, with_kwargs]
  Head.register_full_backward_hook: [self, hook, prepend]
  Head.register_full_backward_pre_hook: [self, hook, prepend]
  Head.register_load_state_dict_post_hook: [self, hook]
  Head.register_load_state_dict_pre_hook: [self, hook]
  Head.register_module: [self, name, module]
  Head.register_parameter: [self, name, param]
  Head.register_state_dict_post_hook: [self, hook]
  Head.register_state_dict_pre_hook: [self, hook]
  Head.requires_grad_: [self, requires_grad]
  Head.scorer: [self, prepared, word_slots, slots]
  Head.set_extra_state: [self, state]
  Head.set_submodule: [self, target, module, strict]
  Head.share_memory: [self]
  Head.state_dict: [self, destination, prefix, keep_vars]
  Head.to: [self]
  Head.to_empty: [self, device, recurse]
  Head.train: [self, mode]
  Head.type: [self, dst_type]
  Head.xpu: [self, device]
  Head.zero_grad: [self, set_to_none]
  Choices: [scores, costs, groups, paths]
  Choices.correct: []
  Choices.count: []
  Choices.derivations: []
  Choices.errors: []
  Choices.log_probabilities: [self]
  Choices.logsumexp: [self, values, among]
  Choices.max: [self, values, among]
  Choices.paths: []
  Choices.sampled: []
  Choices.sentences: []
  Choices.sum: [self, values, among]
  Choices.taken: []
  Loss: []
  Loss.T_destination: []
  Loss.add_module: [self, name, module]
  Loss.apply: [self, fn]
  Loss.bfloat16: [self]
  Loss.buffers: [self, recurse]
  Loss.call_super_init: []
  Loss.children: [self]
  Loss.compile: [self]
  Loss.config_group: []
  Loss.cpu: [self]
  Loss.cuda: [self, device]
  Loss.double: [self]
  Loss.dump_patches: []
  Loss.eval: [self]
  Loss.extra_repr: [self]
  Loss.float: [self]
  Loss.forward: [self, choices]
  Loss.get_buffer: [self, target]
  Loss.get_extra_state: [self]
  Loss.get_parameter: [self, target]
  Loss.get_submodule: [self, target]
  Loss.half: [self]
  Loss.ipu: [self, device]
  Loss.load_state_dict: [self, state_dict, strict, assign]
  Loss.modules: [self, remove_duplicate]
  Loss.mtia: [self, device]
  Loss.named_buffers: [self, prefix, recurse, remove_duplicate]
  Loss.named_children: [self]
  Loss.named_modules: [self, memo, prefix, remove_duplicate]
  Loss.named_parameters: [self, prefix, recurse, remove_duplicate]
  Loss.needs_costs: []
  Loss.parameters: [self, recurse]
  Loss.register_backward_hook: [self, hook]
  Loss.register_buffer: [self, name, tensor, persistent]
  Loss.register_forward_hook: [self, hook, prepend, with_kwargs, always_call]
  Loss.register_forward_pre_hook: [self, hook, prepend, with_kwargs]
  Loss.register_full_backward_hook: [self, hook, prepend]
  Loss.register_full_backward_pre_hook: [self, hook, prepend]
  Loss.register_load_state_dict_post_hook: [self, hook]
  Loss.register_load_state_dict_pre_hook: [self, hook]
  Loss.register_module: [self, name, module]
  Loss.register_parameter: [self, name, param]
  Loss.register_state_dict_post_hook: [self, hook]
  Loss.register_state_dict_pre_hook: [self, hook]
  Loss.requires_grad_: [self, requires_grad]
  Loss.sampled_derivations: []
  Loss.set_extra_state: [self, state]
  Loss.set_submodule: [self, target, module, strict]
  Loss.share_memory: [self]
  Loss.state_dict: [self, destination, prefix, keep_vars]
  Loss.to: [self]
  Loss.to_empty: [self, device, recurse]
  Loss.train: [self, mode]
  Loss.type: [self, dst_type]
  Loss.updates_early: []
  Loss.whole_derivations: []
  Loss.xpu: [self, device]
  Loss.zero_grad: [self, set_to_none]
  Report: []
  Report.add: [self, problem]
  Report.agreeing: []
  Report.agreeing_after_mistake: []
  Report.agreement: []
  Report.agreement_after_mistake: []
  Report.choices: []
  Report.choices_after_mistake: []
  Report.constraint_sets: []
  Report.first_disagreement: []
  Report.safe: []
  Report.safety: []
