"""How long a run trains, and in what batches, for the size of its treebank and of its raw text."""

from typing import NamedTuple

from nparse.config.schema import TrainConfig

_REFERENCE_WORDS = 200_000  # for which `encoder.epochs` is meant
_REFERENCE_BATCH_WORDS = 1000
_MOST_EPOCHS_FOR_TEXT = 4  # times the treebank's own number


class Schedule(NamedTuple):
    epochs: int
    batch_words: int
    raw_words: float  # in each epoch


def schedule_for(config: TrainConfig, gold_words: int, raw_words: int) -> Schedule:
    """Return the schedule for so much data. A small treebank needs more epochs and smaller batches."""
    raw_in_epoch = min(raw_words, config.data.raw_ratio * gold_words)
    epochs = max(2, round(config.encoder.epochs / max(_scale(gold_words), 0.4)))
    if config.data.raw_passes is not None and raw_in_epoch:
        for_text = round(config.data.raw_passes * raw_words / raw_in_epoch)
        epochs = min(max(epochs, for_text), _MOST_EPOCHS_FOR_TEXT * epochs)
    batch_words = round(_REFERENCE_BATCH_WORDS * min(max(_scale(gold_words + raw_in_epoch), 0.2), 2))
    return Schedule(config.trainer.epochs or epochs, config.trainer.batch_words or batch_words, raw_in_epoch)


def _scale(words: float) -> float:
    return (words / _REFERENCE_WORDS) ** (1 / 3)
