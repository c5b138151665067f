import itertools
import random

import numpy as np
import pytest
from conllu_samples import row, write

from nparse.data.conllu.reader import read_conllu
from nparse.data.constraints.syntax import check_well_formed, read_constraints
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError

TWELVE_WORDS = "".join(row(word) for word in range(1, 13))


def constrained(tmp_path, text) -> Sentence:
    return read_constraints(next(read_conllu(write(tmp_path, text))))


def test_filled_cells_become_arcs(tmp_path):
    sentence = constrained(tmp_path, row(1, head=0, deprel="root") + row(2) + row(3, head=1))
    assert sentence.arcs == (Arc(0, 1, "root"), Arc(1, 3))


def test_a_label_needs_no_head(tmp_path):
    assert constrained(tmp_path, row(1) + row(2, deprel="obj")).labels == {2: "obj"}


def test_all_span_comments_count(tmp_path):
    sentence = constrained(tmp_path, "# spans = 2-4, 6-8:ROOT\n#spans=10-11:none\n# spans =\n" + TWELVE_WORDS)
    assert sentence.spans == (Span(2, 4), Span(6, 8, "root"), Span(10, 11, "none"))


def test_spans_are_read_exactly_when_they_are_disjoint_and_in_range(tmp_path):
    rng = random.Random(0)
    for _ in range(300):
        starts = rng.choices(range(14), k=rng.randint(1, 3))
        spans = [Span(start, start + rng.randint(-1, 3), rng.choice(["any", "root", "none"])) for start in starts]
        text = f"# spans = {' '.join(f'{span.start}-{span.end}:{span.mode}' for span in spans)}\n{TWELVE_WORDS}"
        covered = [word for span in spans for word in range(span.start, span.end + 1)]
        if len(covered) == len(set(covered)) and all(1 <= span.start <= span.end <= 12 for span in spans):
            assert list(constrained(tmp_path, text).spans) == spans
        else:
            with pytest.raises(NparseError, match=":2: .*span"):
                constrained(tmp_path, text)


def test_any_span_comment_gives_spans_or_our_error(tmp_path):
    accepted = {}
    for parts in itertools.product(["1", "2", "-", ":", "root", "²", "9" * 5000], repeat=3):
        try:
            accepted["".join(parts)] = constrained(tmp_path, f"# spans = {''.join(parts)}\n{TWELVE_WORDS}").spans
        except NparseError as error:
            assert len(str(error)) < 400
    assert accepted == {"1-1": (Span(1, 1),), "1-2": (Span(1, 2),), "2-2": (Span(2, 2),)}


@pytest.mark.parametrize(
    ("arcs", "spans", "cause"),
    [
        ([Arc(4, 1)], [], "head=4.*out of range"),
        ([Arc(-1, 1)], [], "out of range"),
        ([Arc(1, 0)], [], "out of range"),
        ([Arc(2, 2)], [], "its own head"),
        ([Arc(1.0, 2)], [], "integers"),
        ([Arc(True, 2)], [], "integers"),
        ([Arc(1, 2, 5)], [], "label"),
        ([Arc(1, 2), Arc(3, 2)], [], "head=1.*head=3.*two heads"),
        ([Arc(1, 2), Arc(1, 2, "obj"), Arc(1, 2, "obl")], [], "obj.*obl.*two labels"),
        ([], [Span("1", 2)], "integers"),
        ([], [Span(1, 2, "all")], "unknown mode 'all'"),
        ([], [Span(2, 3), Span(1, 2)], "1-2 and 2-3 overlap"),
    ],
)
def test_malformed_constraints(arcs, spans, cause):
    with pytest.raises(NparseError, match=f"sentence 'a b c': .*{cause}"):
        check_well_formed(Sentence(["a", "b", "c"], arcs, spans))


def test_numpy_integers_and_repeated_arcs_are_well_formed():
    check_well_formed(Sentence(["a", "b"], [Arc(np.int64(1), 2, "obj"), Arc(1, 2)], [Span(np.int32(1), 2)]))
