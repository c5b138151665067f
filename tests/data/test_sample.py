"""The bundled sample treebank is valid UD and has the structures that the parser must handle."""

from importlib.resources import files
from itertools import combinations

import conllu
import pytest
from udtools import Validator

SAMPLE = {split: files("nparse.data") / f"sample-{split}.conllu" for split in ("train", "dev")}

each_split = pytest.mark.parametrize("split", SAMPLE)


def read(split: str) -> conllu.SentenceList:
    return conllu.parse(SAMPLE[split].read_text(encoding="utf-8"))


def words(sentence: conllu.TokenList) -> list[conllu.Token]:
    return [token for token in sentence if isinstance(token["id"], int)]


def has_crossing_arcs(sentence: conllu.TokenList) -> bool:
    spans = sorted(sorted((word["id"], word["head"])) for word in words(sentence))
    return any(
        left < other_left < right < other_right for (left, right), (other_left, other_right) in combinations(spans, 2)
    )


@each_split
def test_passes_the_ud_validator(split: str) -> None:
    state = Validator(lang="ud", level=2, output=None).validate_files([str(SAMPLE[split])])
    assert state, [incident.testid for incident in state.error_tracker if incident.is_error()]


@each_split
def test_root_label_marks_exactly_the_root(split: str) -> None:
    # Level 2 of the validator does not check this.
    for sentence in read(split):
        assert all((word["head"] == 0) == (word["deprel"] == "root") for word in words(sentence)), sentence.metadata


@each_split
def test_has_non_projective_sentences(split: str) -> None:
    assert any(has_crossing_arcs(sentence) for sentence in read(split))


@each_split
def test_has_multiword_tokens(split: str) -> None:
    assert any(isinstance(token["id"], tuple) and token["id"][1] == "-" for s in read(split) for token in s)


@each_split
def test_says_that_it_is_model_labelled(split: str) -> None:
    assert "model-labelled" in read(split)[0].metadata["note"]


def test_train_and_dev_share_no_sentence() -> None:
    train, dev = ({sentence.metadata["text"].casefold() for sentence in read(split)} for split in SAMPLE)
    assert not train & dev
