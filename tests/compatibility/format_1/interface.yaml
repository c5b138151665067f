config:
  ? ''
  : data.kind: files
    data.train: null
    data.dev: null
    data.encoding: null
    data.treebank: null
    data.release: '2.16'
    data.cache: null
    data.url: null
    data.treebank_embeddings: false
    data.underivable: closest
    encoder.kind: bilstm
    encoder.embedding_size: 128
    encoder.character_size: 64
    encoder.vectors: null
    encoder.vectors_limit: 200000
    encoder.layers: 3
    encoder.size: 128
    encoder.attention_heads: 0
    encoder.output_size: 160
    encoder.head_size: 96
    encoder.dropout: 0.28
    encoder.feature_dropout: 0.07
    encoder.word_dropout: 0.03
    encoder.parse_precision: fp32
    encoder.learning_rate: 0.008
    encoder.embedding_rate: 2.5
    encoder.muon: true
    encoder.epochs: 32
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
    decoder.kind: greedy
    decoder.width: 8
    model.gold_tags: false
    model.init: null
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
  data=files: {data.kind: files, data.train: null, data.dev: null, data.encoding: null, data.treebank: null, data.release: '2.16',
    data.cache: null, data.url: null, data.treebank_embeddings: false, data.underivable: closest}
  data=ud: {data.kind: ud, data.train: null, data.dev: null, data.encoding: null, data.treebank: null, data.release: '2.16',
    data.cache: null, data.url: null, data.treebank_embeddings: false, data.underivable: closest}
  encoder=bilstm: {encoder.kind: bilstm, encoder.embedding_size: 128, encoder.character_size: 64, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.layers: 3, encoder.size: 128, encoder.attention_heads: 0, encoder.output_size: 160, encoder.head_size: 96, encoder.dropout: 0.28,
    encoder.feature_dropout: 0.07, encoder.word_dropout: 0.03, encoder.parse_precision: fp32, encoder.learning_rate: 0.008,
    encoder.embedding_rate: 2.5, encoder.muon: true, encoder.epochs: 32}
  encoder=fast: {encoder.kind: fast, encoder.embedding_size: 64, encoder.character_size: 0, encoder.vectors: null, encoder.vectors_limit: 200000,
    encoder.layers: 2, encoder.size: 64, encoder.attention_heads: 0, encoder.output_size: 0, encoder.head_size: 64, encoder.dropout: 0.12,
    encoder.feature_dropout: 0.06, encoder.word_dropout: 0.03, encoder.parse_precision: auto, encoder.learning_rate: 0.012,
    encoder.embedding_rate: 2.5, encoder.muon: true, encoder.epochs: 16}
  encoder=scratch_transformer: {encoder.kind: scratch_transformer, encoder.embedding_size: 128, encoder.character_size: 64,
    encoder.vectors: null, encoder.vectors_limit: 200000, encoder.layers: 4, encoder.size: 128, encoder.attention_heads: 4,
    encoder.output_size: 160, encoder.head_size: 96, encoder.dropout: 0.15, encoder.feature_dropout: 0.07, encoder.word_dropout: 0.03,
    encoder.parse_precision: fp32, encoder.learning_rate: 0.003, encoder.embedding_rate: 2.5, encoder.muon: true, encoder.epochs: 32}
  encoder=transformer: {encoder.kind: transformer, encoder.embedding_size: 64, encoder.character_size: 0, encoder.vectors: null,
    encoder.vectors_limit: 200000, encoder.layers: 1, encoder.size: 192, encoder.attention_heads: 0, encoder.output_size: 256,
    encoder.head_size: 192, encoder.dropout: 0.2, encoder.feature_dropout: 0.2, encoder.word_dropout: 0.0, encoder.parse_precision: fp32,
    encoder.learning_rate: 0.003, encoder.embedding_rate: 5.0, encoder.muon: false, encoder.epochs: 7, encoder.name: FacebookAI/xlm-roberta-base,
    encoder.frozen: false, encoder.pretrained_learning_rate: null, encoder.pretrained_warmup: 0.1, encoder.mixed_layers: 4,
    encoder.pooling: mean, encoder.window: 512}
  system=arc_eager: {system.kind: arc_eager, system.single_root: true}
  system=arc_hybrid: {system.kind: arc_hybrid, system.single_root: true}
  system=arc_standard: {system.kind: arc_standard, system.single_root: true, system.unambiguous: false}
  system=attardi: {system.kind: attardi, system.single_root: true, system.unambiguous: false, system.depth: 3}
  system=bottom_up:
    system.kind: bottom_up
    system.single_root: true
    system.unambiguous: false
    system.reductions: [la21, ra21, ra31]
  system=easy_first: {system.kind: easy_first, system.single_root: true}
  system=multi_pass:
    system.kind: multi_pass
    system.single_root: true
    system.passes:
    - [det, case, amod, nummod, compound, flat, fixed, aux, clf, goeswith]
    system.defer_fronted: false
  system=spine: {system.kind: spine, system.single_root: true}
  system=swap: {system.kind: swap, system.single_root: true}
  oracle=dynamic: {oracle.kind: dynamic, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=nondeterministic: {oracle.kind: nondeterministic, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  oracle=static: {oracle.kind: static, oracle.explore: 1.0, oracle.warmup: 1, oracle.policy: sample}
  loss=beam: {loss.kind: beam, loss.update: max_violation, loss.tag_weight: 1.0}
  loss=hinge: {loss.kind: hinge, loss.update: max_violation, loss.tag_weight: 1.0}
  loss=nll: {loss.kind: nll, loss.update: max_violation, loss.tag_weight: 1.0}
  loss=perceptron: {loss.kind: perceptron, loss.update: max_violation, loss.tag_weight: 1.0}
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
  decoder=greedy: {decoder.kind: greedy, decoder.width: 8}
  tracker=none: {tracker.kind: none, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
  tracker=wandb: {tracker.kind: wandb, tracker.mode: null, tracker.project: nparse, tracker.entity: null, tracker.group: null,
    tracker.name: null}
presets: [experiment/debug.yaml, experiment/nonprojective.yaml, experiment/oracles.yaml, experiment/postponing.yaml, experiment/variant/arc_eager.yaml,
  experiment/variant/attardi.yaml, experiment/variant/multi_pass.yaml, experiment/variant/postponed.yaml, experiment/variant/swap.yaml,
  experiment/variant/unambiguous_attardi.yaml, hydra/launcher/slurm.yaml]
flags:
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
    --format: [conllu, tokens, text]
    --lang: []
    --encoding: []
    --beam: []
    --nbest: []
    --confidence: []
    --constrained: []
    --phrases: []
    --treebank: []
    --skip-invalid: []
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
    --no-punct: []
    --json: []
    --encoding: []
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
    --limit: []
    --encoding: []
  compare:
    -h: []
    --help: []
    folders: []
    -o: []
    --output: []
    --baseline: []
    --json: []
names:
  Parser: [model, threads, precision]
  Parser.parse: [self, sentences, nbest]
  Parser.parse_stream: [self, sentences, beam, nbest, confidence, treebank, on_invalid]
  Parser.parse_text: [self, text, lang]
  load: [checkpoint, device, threads, precision]
  Tree: [words, arcs, spans]
  Tree.annotate: [sentence, heads, deprels, upos, xpos, feats, confidence, comments]
  Tree.arcs: []
  Tree.comment: [self, key]
  Tree.confidence: []
  Tree.deprels: []
  Tree.feats: []
  Tree.from_tokenlist: [tokens]
  Tree.heads: []
  Tree.misc: []
  Tree.rank: []
  Tree.score: []
  Tree.spans: []
  Tree.to_conllu: [self]
  Tree.to_tokenlist: [self]
  Tree.upos: []
  Tree.where: [self, word]
  Tree.with_constraints: [self, arcs, spans]
  Tree.xpos: []
  NparseError: []
  NparseError.add_note: []
  NparseError.args: []
  NparseError.with_traceback: []
  Arc: [head, dependent, label]
  Arc.label: []
  Sentence: [words, arcs, spans]
  Sentence.annotate: [sentence, heads, deprels, upos, xpos, feats, confidence, comments]
  Sentence.arcs: []
  Sentence.comment: [self, key]
  Sentence.deprels: []
  Sentence.feats: []
  Sentence.from_tokenlist: [tokens]
  Sentence.heads: []
  Sentence.misc: []
  Sentence.spans: []
  Sentence.to_conllu: [self]
  Sentence.to_tokenlist: [self]
  Sentence.upos: []
  Sentence.where: [self, word]
  Sentence.with_constraints: [self, arcs, spans]
  Sentence.xpos: []
  Span: [start, end, mode]
  Span.mode: []
  read_conllu: [source, encoding, on_invalid]
  System: []
  System.apply: [self, state, move]
  System.builds_tree: []
  System.constraint: [self, required, spans]
  System.cost: [self, state, gold, move]
  System.describe: [self, state, move, context]
  System.dynamic_oracle: []
  System.flag_slots: []
  System.is_correct: [self, state, gold, move]
  System.kinds: []
  System.list_moves: [self, state, moves]
  System.local: []
  System.max_words: []
  System.may_attach_to_root: [self, state]
  System.may_explore: [self, state, gold, move]
  System.move_name: [self, move]
  System.prepare: [self, gold]
  System.projective: []
  System.root_last: []
  System.single_root: []
  System.stages: [self]
  System.start: [self, length]
  System.word_slots: []
  NONE: []
  ROOT: []
  register: [name]
  check_system: [system, max_words]
  State: []
  State.attach: [self, head, dependent]
  State.b: [self, index]
  State.buffer: []
  State.copy_from: [self, other]
  State.copy_live_from: [self, other]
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
  Report: []
  Report.agreeing: []
  Report.agreement: []
  Report.choices: []
  Report.safe: []
  Report.safety: []
