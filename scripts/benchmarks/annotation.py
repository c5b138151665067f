"""What `suggest` saves and what `audit` finds, with gold trees in the annotator's place."""

import json
import logging
import random
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import nparse
from nparse.annotation.suggest import SUGGESTED
from nparse.cli import main
from nparse.data.conllu.rows import HEAD, MISC
from nparse.data.editing import with_column
from nparse.trees.checks import is_tree
from nparse.trees.labels import base_relation

from .common import header, row

_START, _ROUND, _ROUNDS = 100, 60, 4  # sentences
_RANDOM_SENTENCES = (50, 100, 150, 250)
_SETTINGS = ("encoder=fast", "tokenizer=none", "model.lemmas=false", "tracker=none")
Curve = list[tuple[int, float]]  # arcs beyond the first sentences, and LAS


def _write(path: Path, sentences: Sequence[nparse.Sentence]) -> Path:
    path.write_text("".join(map(str, sentences)), encoding="utf-8")
    return path


def _command(*arguments: object) -> None:
    if code := main(list(map(str, arguments))):
        raise SystemExit(code)
    logging.getLogger("nparse").setLevel(logging.ERROR)


def suggestions(train: Path, dev: Path, seeds: int = 3, picture: str = "suggestions.svg") -> None:
    """From 100 sentences of TRAIN, annotate random sentences or suggested words, and draw dev LAS by annotated arcs."""
    curves: dict[str, list[Curve]] = {"random sentences": [], "suggested words": []}
    for seed in range(1, seeds + 1):
        gold = list(nparse.read_conllu(train))
        random.Random(seed).shuffle(gold)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            start = _write(folder / "start.conllu", gold[:_START])
            first = _train([start], dev, seed, folder / "first")
            for own, points in zip(curves.values(), (_at_random, _as_suggested)):
                own.append([(0, first.scores["dev"]["LAS"]), *points(gold[_START:], start, first, dev, seed)])
    header("annotated", "arcs", "LAS", "sd")
    for name, own in curves.items():
        for (arcs, las), (_, sd) in zip(np.mean(own, 0), np.std(own, 0, ddof=min(1, seeds - 1))):
            row(name, f"{arcs:,.0f}", las, sd)
    _draw(curves, picture)


def _train(files: list[Path], dev: Path, seed: int, folder: Path, *more: str) -> nparse.Run:
    data = f"data.train=[{','.join(map(str, files))}]", f"data.dev={dev}"
    return nparse.train(*_SETTINGS, *data, f"seed={seed}", f"run_dir={folder}", *more)


def _at_random(pool: list[nparse.Sentence], start: Path, first: nparse.Run, dev: Path, seed: int) -> Iterator:
    for count in _RANDOM_SENTENCES:
        run = _train(
            [start, _write(start.with_name("more.conllu"), pool[:count])], dev, seed, start.with_name(f"r{count}")
        )
        yield sum(map(len, pool[:count])), run.scores["dev"]["LAS"]


def _as_suggested(pool: list[nparse.Sentence], start: Path, run: nparse.Run, dev: Path, seed: int) -> Iterator:
    """The annotator gives each marked word its gold row, and nothing else."""
    by_words, checked, arcs = {tuple(each.words): each for each in pool}, [], 0
    bare, batch = (
        _write(start.with_name("pool.conllu"), [nparse.Sentence(each.words) for each in pool]),
        start.with_name("batch"),
    )
    for number in range(_ROUNDS):
        _command("suggest", run.best, bare, "-n", _ROUND, "-o", batch)
        for tree in nparse.read_conllu(batch):
            marks = ["Checked=Yes" if SUGGESTED in misc else "_" for misc in tree.misc]
            checked.append(with_column(by_words[tuple(tree.words)], MISC, marks))
            arcs += marks.count("Checked=Yes")
        files = [start, _write(start.with_name("checked.conllu"), checked)]
        _command("parse", run.best, files[1], "--checked", "--all-confidence", "-o", files[1])
        run = _train(files, dev, seed, start.with_name(f"s{number}"), "data.checked=true", "data.least_confidence=0.6")
        yield arcs, run.scores["dev"]["LAS"]


def _draw(curves: dict[str, list[Curve]], picture: str) -> None:
    from matplotlib.figure import Figure

    from nparse.comparison.render.styles import distinct_style, theme

    with theme():
        figure = Figure((5.5, 3), layout="constrained")
        axes = figure.add_subplot(xlabel="arcs annotated after the first 100 sentences", ylabel="dev LAS")
        for number, (name, own) in enumerate(curves.items()):
            (arcs, las), sd, style = (
                np.mean(own, 0).T,
                np.std(own, 0, ddof=min(1, len(own) - 1))[:, 1],
                distinct_style(number),
            )
            axes.plot(arcs, las, color=style.colour, marker=style.marker, linestyle=(0, style.dashes), label=name)
            axes.fill_between(arcs, las - sd, las + sd, color=style.colour, alpha=0.15, linewidth=0)
        axes.legend(frameon=False, loc="lower right")
        figure.savefig(picture, metadata={"Date": None})


def _findings(model: Path, file: Path, *flags: str) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        _command("audit", model, file, "-o", output := Path(folder, "findings.json"), *flags)
        return json.loads(output.read_text(encoding="utf-8"))


def corrections(old: Path, new: Path, checkpoints: list[Path]) -> None:
    """How many of audit's first 100 findings in an OLD release of a treebank, punctuation aside, NEW has changed."""
    before, after = ({each.comment("sent_id"): each for each in nparse.read_conllu(file)} for file in (old, new))

    def has_changed(finding: dict) -> bool:
        """A sentence whose words have changed counts as a miss."""
        one, other = before[finding["sent_id"]], after.get(finding["sent_id"])
        if other is None or one.words != other.words:
            return False
        words = one[finding["word"] - 1], other[finding["word"] - 1]
        return len({w.upos if finding["kind"] == "tag" else (w.head, base_relation(w.deprel)) for w in words}) > 1

    header("model", "of all findings", "of the arcs", "of the tags")
    for checkpoint in checkpoints:
        found = _findings(checkpoint, old, "--no-punct")
        kinds = [found, *([each for each in found if (each["kind"] == "tag") == tags] for tags in (False, True))]
        row(str(checkpoint), *(sum(map(has_changed, own[:100])) for own in kinds))


def planted(train: Path, dev: Path, folds: int = 5) -> None:
    """Make 2% of TRAIN's heads wrong, train its folds on that, and count how many of them audit finds."""
    sentences, chance, wrong = list(nparse.read_conllu(train)), random.Random(1), set()
    words = [
        (at, word.id) for at, each in enumerate(sentences) for word in each if word.deprel not in ("punct", "root")
    ]
    wanted = sum(map(len, sentences)) // 50
    for at, word in chance.sample(words, len(words)):
        if len(wrong) < wanted and (heads := _plausibly_wrong(sentences[at], word, chance)):
            sentences[at] = with_column(sentences[at], HEAD, list(map(str, heads)))
            wrong.add((sentences[at].comment("sent_id") or str(at + 1), word))
    with tempfile.TemporaryDirectory() as name:
        file = _write(Path(name, "spoilt.conllu"), sentences)
        for fold in range(folds):
            _train([file], dev, 1, Path(name, "folds", str(fold)), f"data.folds={folds}", f"data.fold={fold}")
        found = [(each["sent_id"], each["word"]) for each in _findings(Path(name, "folds"), file, "--only", "arcs")]
    header("findings read", f"of the {len(wrong)} wrong heads")
    for count in (100, len(wrong), 2 * len(wrong), len(found)):
        row(count, len(wrong.intersection(found[:count])))


def _plausibly_wrong(sentence: nparse.Sentence, word: int, chance: random.Random) -> list[int] | None:
    """As annotators slip: one level too high, or too low under a sibling that is a content word."""
    heads = sentence.heads
    siblings = [each.id for each in sentence if each.head == heads[word - 1] and each.id != word]
    content = [each for each in siblings if sentence[each - 1].upos in ("ADJ", "NOUN", "PROPN", "VERB")]
    others = [heads[heads[word - 1] - 1], *sorted(content, key=lambda each: abs(each - word))[:1]]
    changed = [*heads[: word - 1], chance.choice(others), *heads[word:]]
    return changed if is_tree(changed, single_root=True) else None
