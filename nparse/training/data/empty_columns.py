"""A column of tags that one file leaves wholly empty says nothing there. It must not be learnt as the value `_`."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from nparse.data.conllu.rows import FEATS, UPOS, XPOS
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import NO_TAG, UNKNOWN_CELL, Tag, tags_of
from nparse.training.data.corpus import Split

log = logging.getLogger(__name__)
# By the parts of a tag.
_COLUMNS = (UPOS, XPOS, FEATS)
_COLUMN_NAMES = ("UPOS", "XPOS", "FEATS")


def with_unknown_columns(train: Split, known_tags: Iterable[Tag]) -> Split:
    """Return the split with `UNKNOWN_CELL` in the columns that a file lacks, and another file or `known_tags` has."""
    tags_by_file: dict[int, set[Tag]] = {file: set() for file in train.files}
    for sentence, file in zip(train.sentences, train.files):
        tags_by_file[file].update(tags_of(sentence))
    filled_by_file = {file: _filled_parts(tags) for file, tags in tags_by_file.items()}
    filled_anywhere = _filled_parts(known_tags).union(*filled_by_file.values())
    unknown_by_file = {file: sorted(filled_anywhere - filled) for file, filled in filled_by_file.items()}
    for file, parts in unknown_by_file.items():
        if parts:
            names = " or ".join(_COLUMN_NAMES[part] for part in parts)
            log.info("%s has no %s at all, so that counts as unknown there, and not as `_`.", train.names[file], names)
    sentences = [_marked(sentence, unknown_by_file[file]) for sentence, file in zip(train.sentences, train.files)]
    return replace(train, sentences=sentences)


def _filled_parts(tags: Iterable[Tag]) -> set[int]:
    return {part for tag in tags for part, cell in enumerate(tag) if cell != "_"}


def _marked(sentence: Sentence, parts: list[int]) -> Sentence:
    """Put `UNKNOWN_CELL` into these parts of each tag. A word without any tag is not learnt from, so it stays."""
    if not parts:
        return sentence
    cells = ["_" if tag == NO_TAG else UNKNOWN_CELL for tag in tags_of(sentence)]
    for part in parts:
        sentence = with_column(sentence, _COLUMNS[part], cells)
    return sentence
