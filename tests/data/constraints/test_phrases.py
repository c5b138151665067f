import random

import pytest
from conllu_samples import write

from nparse.data.constraints.phrases import MAX_PHRASE_WORDS, PhraseList
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError


def test_a_file_as_people_save_it(tmp_path):
    phrases = PhraseList.read(write(tmp_path, " Cafe\u0301  Noir \r\n\r\nSão\tPaulo\r\nin".encode("utf-16")))
    marked = phrases.mark(Sentence(["Café", "Noir", "in", "Sa\u0303o", "Paulo", "café", "Noir"], [Arc(0, 1)]))
    assert (marked.arcs, marked.spans) == ((Arc(0, 1),), (Span(1, 2), Span(4, 5)))


def test_longest_match_first_against_brute_force():
    rng = random.Random(0)
    for _ in range(500):
        words = rng.choices("ab", k=12)
        phrases = [rng.choices("ab", k=rng.randint(2, 5)) for _ in range(5)]
        given = [Span(start, start + 1, "none") for start in rng.sample(range(1, 12), rng.randrange(2))]
        expected = list(given)
        for length in range(5, 1, -1):
            for start in range(1, len(words) - length + 2):
                end = start + length - 1
                if words[start - 1 : end] in phrases and all(end < span.start or span.end < start for span in expected):
                    expected.append(Span(start, end))
        assert set(PhraseList(phrases).mark(Sentence(words, spans=given)).spans) == set(expected)


def test_the_limit_on_a_phrase(tmp_path):
    with pytest.raises(NparseError, match=":2: .*limit"):
        PhraseList.read(write(tmp_path, "a b\n" + "a " * (MAX_PHRASE_WORDS + 1)))


def test_a_list_without_phrases_is_reported(tmp_path, caplog):
    PhraseList.read(write(tmp_path, "\nParis\n"))
    assert "adds no spans" in caplog.text
