"""spaCy: the efficiency config with a morphologizer and a parser, on gold words and gold sentences."""

import sys
import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .resources import record_training
from .text import DEPREL, FEATS, FORM, HEAD, UPOS, Rows, join_rows, read_blocks, split_rows, word_rows

# Thinc imports torch wherever it is installed. spaCy does not need it, and must not pay its start-up and memory.
sys.modules["torch"] = None  # type: ignore[assignment]
import spacy  # noqa: E402
from spacy.cli.init_config import init_config  # noqa: E402
from spacy.tokens import Doc, DocBin  # noqa: E402
from spacy.training.initialize import init_nlp  # noqa: E402
from spacy.training.loop import train as run_training  # noqa: E402
from thinc.api import Config, NumpyOps, set_current_ops  # noqa: E402

del sys.modules["torch"]

MODEL = "model-best"
BLAS_LIBRARIES = ("numpy", "blis")
BATCH_SIZES = (16, 32, 64, 128, 256, 1000)


def train(train_file: Path, dev_file: Path, run: Path) -> None:
    config = init_config(lang=_language(train_file), pipeline=["morphologizer", "parser"], optimize="efficiency")
    if run.name.endswith("-brief"):  # a model of the usual size and speed, in a small part of the usual time
        config["training"]["max_steps"] = 200
    for name, path in (("train", train_file), ("dev", dev_file)):
        config["paths"][name] = str(run / f"{name}.spacy")
        config["corpora"][name]["gold_preproc"] = True
        _convert(path, run / f"{name}.spacy")
    blas = min(BLAS_LIBRARIES, key=lambda blas: _seconds_for_updates(config, blas))
    _use(blas)
    start = time.process_time()
    run_training(init_nlp(config), run)
    record_training(run, time.process_time() - start, blas=blas)


class Parser:
    def __init__(self, run: Path, blas: str, batch_size: int) -> None:
        _use(blas)
        self.nlp = spacy.load(run / MODEL)
        self._batch_size = batch_size

    def parse(self, path: Path) -> str:
        sentences = [split_rows(block) for block in read_blocks(path)]
        words = [word_rows(rows) for rows in sentences]
        for rows, doc in zip(words, self.nlp.pipe(map(self._make_doc, words), batch_size=self._batch_size)):
            self._fill(rows, doc)
        return "".join(map(join_rows, sentences))

    def pipe(self, texts: list[str]) -> Iterator[Doc]:
        return self.nlp.pipe(texts, batch_size=self._batch_size)

    def _make_doc(self, words: Rows) -> Doc:
        """One sentence, marked so that the parser may not split it."""
        starts: list[bool | int | None] = [index == 0 for index in range(len(words))]
        return Doc(self.nlp.vocab, words=[word[FORM] for word in words], sent_starts=starts)

    def _fill(self, words: Rows, doc: Doc) -> None:
        strings = self.nlp.vocab.strings
        # Whole columns are faster to fetch than tokens.
        offsets = doc.to_array("HEAD").astype("int64").tolist()
        labels = doc.to_array(["POS", "MORPH", "DEP"]).tolist()
        for position, (word, offset, (pos, morph, dep)) in enumerate(zip(words, offsets, labels), 1):
            word[UPOS] = strings[pos] or "_"
            word[FEATS] = strings[morph] or "_"
            word[HEAD] = str(position + offset) if offset else "0"
            word[DEPREL] = strings[dep] if offset else "root"


def fastest_settings(run: Path, sample: Path) -> dict[str, Any]:
    """The BLAS, and then the batch size, that parse the sample fastest."""

    def seconds(blas: str, batch_size: int) -> float:
        parser = Parser(run, blas, batch_size)
        return min(timeit.repeat(lambda: parser.parse(sample), number=1, repeat=2))

    blas = min(BLAS_LIBRARIES, key=lambda blas: seconds(blas, 128))
    return {"blas": blas, "batch_size": min(BATCH_SIZES, key=lambda size: seconds(blas, size))}


def _use(blas: str) -> None:
    """Choose the BLAS of the models that are made from now on."""
    set_current_ops(NumpyOps(use_blis=blas == "blis"))


def _language(treebank: Path) -> str:
    """The language code that a UD file name starts with, or spaCy's multilingual one."""
    code = treebank.name.split("_")[0]
    try:
        return str(spacy.blank(code).lang)
    except ImportError:
        return "xx"


def _convert(treebank: Path, target: Path) -> None:
    vocab, docs = spacy.blank("xx").vocab, DocBin()
    for block in read_blocks(treebank):
        words = word_rows(split_rows(block))
        doc = Doc(
            vocab,
            words=[word[FORM] for word in words],
            pos=[word[UPOS].strip("_") for word in words],
            morphs=[word[FEATS] for word in words],
            heads=[index if word[HEAD] == "0" else int(word[HEAD]) - 1 for index, word in enumerate(words)],
            deps=["ROOT" if word[HEAD] == "0" else word[DEPREL] for word in words],
        )
        docs.add(doc)
    docs.to_disk(target)


def _seconds_for_updates(config: Config, blas: str) -> float:
    _use(blas)
    nlp = spacy.util.load_model_from_config(config, auto_fill=True)
    examples = list(spacy.training.Corpus(config["paths"]["train"], gold_preproc=True, limit=500)(nlp))
    optimizer = nlp.initialize(lambda: examples)
    start = time.process_time()
    for batch in spacy.util.minibatch(examples, 32):
        nlp.update(batch, sgd=optimizer)
    seconds = time.process_time() - start
    print(f"Trial updates on {blas}: {seconds:.2f} s", flush=True)
    return seconds
