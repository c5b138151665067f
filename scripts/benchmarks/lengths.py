"""How time and memory grow with a sentence's length, and what constraints from gold trees do, for every system."""

import multiprocessing
import random
import resource
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import nparse
from benchmarks.common import fastest, header, row
from nparse import Arc, Sentence
from nparse.model.checkpoint.format import Checkpoint

_WORDS = 2000


def _name(checkpoint: Path) -> str:
    system = Checkpoint(checkpoint).settings["system"]
    return system["kind"] + (", unambiguous" if system.get("unambiguous") else "")


def _joined(sentences: Sequence[Sentence], length: int) -> list[Sentence]:
    """Trees of about `length` words, made of whole trees whose roots hang on the first one's."""
    joined, rows = [], []
    for sentence in sentences:
        root = next((at for at, each in enumerate(rows, 1) if each[1] == 0), 0)
        rows += [
            (w.form, w.head + len(rows) if w.head else root, w.deprel if w.head or not root else "conj")
            for w in sentence
        ]
        if len(rows) > length - 12:
            words, heads, labels = zip(*rows)
            joined.append(Sentence.annotate(Sentence(words), heads, labels))
            rows = []
    return joined[: max(1, _WORDS // length)]


def _some_arcs(gold: Sentence, share: float, chance: random.Random) -> Sentence:
    return Sentence(gold.words, [Arc(word.head, word.id) for word in gold if chance.random() < share])


def _training(checkpoint: Path, trees: Sequence[Sentence]) -> tuple[float, int]:
    """Seconds a word in an epoch of exploring, and the process's peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "train").write_text("".join(tree.to_conllu() for tree in trees))
        Path(folder, "dev").write_text("1\ta\t_\t_\t_\t_\t0\troot\t_\t_\n")
        data = [f"data.train={folder}/train", f"data.dev={folder}/dev", f"run_dir={folder}/run", "tracker=none"]
        schedule = ["trainer.epochs=2", "oracle.warmup=0", "trainer.batch_words=500", "optimizer.learning_rate=0"]
        run = nparse.train(f"model.init={checkpoint}", *data, *schedule)
    return 1 / run.history[-1]["train/words_per_second"], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def lengths(dev: Path, checkpoints: list[Path], short: int = 25, long: int = 250) -> None:
    """Time per word in long sentences over that in short ones, and the memory that training on the long ones adds."""
    import logging

    import torch._dynamo  # noqa: F401 (once, and not in each child)

    logging.basicConfig(level=logging.WARNING)
    gold = list(nparse.read_conllu(dev))
    header("system", "training", "MB more", "greedy", "beam 8", "repeated phrase", "30% of arcs", "nested arcs")
    for path in checkpoints:
        parser, jobs, words, trained = nparse.load(path, threads=1), {}, {}, []
        for length in (short, long):
            trees, chance = _joined(gold, length), random.Random(1)
            plain, words[length] = [Sentence(tree.words) for tree in trees], sum(map(len, trees))
            repeated = [Sentence((gold[0].words[:3] * len(each))[: len(each)]) for each in plain]
            nested = [Sentence(s.words, [Arc(at, len(s) + 1 - at) for at in range(1, len(s) // 2 + 1)]) for s in plain]
            inputs = [
                (plain, 1),
                (plain, 8),
                (repeated, 8),
                ([_some_arcs(t, 0.3, chance) for t in trees], 1),
                (nested, 1),
            ]
            jobs |= {
                (length, case): partial(parser.parse, given, beam=beam) for case, (given, beam) in enumerate(inputs)
            }
            with multiprocessing.get_context("fork").Pool(1) as pool:
                trained.append(pool.apply(_training, (path, trees)))
        seconds = fastest(jobs, 2)
        ratios = [seconds[long, case] / seconds[short, case] * words[short] / words[long] for case in range(5)]
        row(
            _name(path),
            f"{trained[1][0] / trained[0][0]:.1f}",
            max(0, trained[1][1] - trained[0][1]),
            *(f"{r:.1f}" for r in ratios),
        )


def gold_arcs(dev: Path, checkpoints: list[Path]) -> None:
    """With all or 30% of the gold arcs required: how many are missing from the output, and LAS on the other words."""
    gold = list(nparse.read_conllu(dev))
    header("system", "missing, all given", "missing, 30% given", "LAS on the others, free", "constrained", "time")
    for path in checkpoints:
        parser, chance = nparse.load(path, threads=1), random.Random(1)
        inputs = {share: [_some_arcs(sentence, share, chance) for sentence in gold] for share in (1, 0.3, 0)}
        trees = {share: parser.parse(given) for share, given in inputs.items()}
        missing = [
            sum(t.heads[arc.dependent - 1] != arc.head for t in trees[share] for arc in t.arcs) for share in (1, 0.3)
        ]
        others = []
        for sentence, given in zip(gold, inputs[0.3]):
            heads = sentence.heads
            for arc in given.arcs:
                heads[arc.dependent - 1] = None
            others.append(Sentence.annotate(sentence, heads, sentence.deprels))
        seconds = fastest({share: partial(parser.parse, inputs[share]) for share in (0, 0.3)}, 2)
        scores = [nparse.evaluate(others, trees[share])["LAS"] for share in (0, 0.3)]
        row(_name(path), *missing, *scores, f"{seconds[0.3] / seconds[0]:.1f}")
