"""UDPipe 1: tagger and parser with their default options, and for raw text its tokenizer."""

import time
from pathlib import Path

from ufal import udpipe

from .resources import record_training

MODEL = "model.udpipe"


def train(train_file: Path, dev_file: Path, run: Path) -> None:
    start = time.process_time()
    # One pass gives a model of the usual size and speed, where the usual ten or twenty take too long.
    options = "iterations=1" if run.name.endswith("-brief") else udpipe.Trainer.DEFAULT
    error = udpipe.ProcessingError()
    model = udpipe.Trainer.train(
        "morphodita_parsito",
        _read(train_file),
        _read(dev_file),
        udpipe.Trainer.DEFAULT if run.name.endswith("-text") else udpipe.Trainer.NONE,
        options,
        options,
        error,
    )
    _check(error)
    (run / MODEL).write_bytes(model)
    record_training(run, time.process_time() - start)


class Parser:
    def __init__(self, run: Path, options: str, reads: str = "conllu") -> None:
        self._model = udpipe.Model.load(str(run / MODEL))  # The pipeline does not keep its model alive.
        if self._model is None:
            raise RuntimeError(f"{run / MODEL}: not a UDPipe model")
        self._pipeline = udpipe.Pipeline(self._model, reads, udpipe.Pipeline.DEFAULT, options, "conllu")

    def parse(self, path: Path) -> str:
        error = udpipe.ProcessingError()
        parsed: str = self._pipeline.process(path.read_text(encoding="utf-8"), error)
        _check(error)
        return parsed


def _read(path: Path) -> udpipe.Sentences:
    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(path.read_text(encoding="utf-8"))
    sentences, error = udpipe.Sentences(), udpipe.ProcessingError()
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.push_back(sentence)
    _check(error)
    return sentences


def _check(error: udpipe.ProcessingError) -> None:
    if error.occurred():
        raise RuntimeError(error.message)
