import random

import pytest
from conllu_samples import random_heads, tree_text, write
from udtools import udeval

import nparse
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.evaluation.metrics import RelationScore, evaluate

LABELS = [*udeval.CONTENT_DEPRELS, *udeval.FUNCTIONAL_DEPRELS, "punct", "nmod:poss", "aux:pass", "ATR"]


def tree(heads, labels, upos=None, words="abcdef"):
    return Sentence.annotate(Sentence(list(words[: len(heads)])), heads, labels, upos)


@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_the_official_scorer(tmp_path, seed):
    rng = random.Random(seed)
    gold = predicted = ""
    for length in rng.choices(range(1, 10), k=100):
        heads, labels = random_heads(rng, length), rng.choices(sorted(LABELS), k=length)
        gold += tree_text(heads, labels, rng.choices(["X", "NOUN"], k=length))
        guesses = [rng.choice([label, label, f"{label}:sub", rng.choice(sorted(LABELS))]) for label in labels]
        predicted += tree_text(rng.choice([heads, random_heads(rng, length)]), guesses)
    paths = write(tmp_path, gold, "gold"), write(tmp_path, predicted, "predicted")
    official = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in paths))
    summary = evaluate(*map(read_conllu, paths)).summary()
    for name in "UAS", "LAS", "CLAS", "UPOS":
        assert summary[name] == pytest.approx(100 * official[name].f1)


def test_exact_match_and_relations():
    gold = [tree([0, 1], ["root", "obj"])] * 4
    predicted = [gold[0], tree([0, 1], ["root", "obj:x"]), tree([0, 1], ["root", "obl"]), tree([2, 0], ["obj", "root"])]
    evaluation = evaluate(gold, predicted)
    assert (evaluation.summary()["UEM"], evaluation.summary()["LEM"]) == (75, 50)
    assert evaluation.relations() == [
        RelationScore("obj", 4, 3, 2, pytest.approx(200 / 3), 50, pytest.approx(400 / 7)),
        RelationScore("root", 4, 4, 3, 75, 75, 75),
        RelationScore("obl", 0, 1, 0, 0, 0, 0),
    ]


def test_punctuation_is_judged_by_the_gold_tree():
    gold = tree([0, 1, 1, 1], ["root", "punct", "AuxK", "obj"], ["X", "_", "PUNCT", "X"])
    predicted = tree([0, 4, 4, 1], ["root", "obj", "obj", "punct"])
    assert evaluate([gold], [predicted]).summary()["UAS"] == 50
    summary = evaluate([gold], [predicted], punctuation=False).summary()
    assert (summary["UAS"], summary["LAS"], summary["UEM"]) == (100, 50, 100)


def test_unknown_gold_heads_are_not_scored():
    gold, predicted = tree([0, None, 1, 1], ["root", "_", "obj", "obl"]), tree([0, 1, 1, 3], ["root", "a", "b", "obl"])
    evaluation = evaluate([gold, Sentence(["a"])], [predicted, tree([0], ["root"])])
    assert (evaluation.words, evaluation.sentences, evaluation.summary()["LAS"]) == (3, 1, pytest.approx(100 / 3))


def test_decomposed_accents_are_the_same_words():
    assert evaluate([tree([0], ["root"], words=["é"])], [tree([0], ["root"], words=["e\u0301"])]).words == 1


@pytest.mark.parametrize(
    ("predicted", "cause"),
    [
        ([], "predictions end after 0"),
        ([tree([0], ["root"])] * 2, "gold trees end after 1"),
        ([tree([0], ["root"], words="x")], "has 'x', but .* has 'a'; .* same text"),
        ([tree([0, 1], ["root", "obj"])], "has 'b', but .* has no more text"),
        ([Sentence(["a"])], "predicted HEAD is _"),
    ],
)
def test_mismatches(predicted, cause):
    with pytest.raises(NparseError, match=cause):
        evaluate([tree([0], ["root"])], predicted)


def random_analysis(rng, text):
    """The text cut at random into sentences, tokens and words."""
    lines = []
    while text:
        size, rows, count = rng.choice([4, 4, 8]), [], 0
        sentence, text = text[:size], text[size:]
        while sentence:
            size = rng.choice([1, 2, 2, 2])
            token, sentence = sentence[:size], sentence[size:]
            words = (
                rng.choices(["a", "A", "b", "ab"], k=rng.choice([2, 3])) if rng.random() < 0.2 else [" ".join(token)]
            )
            rows += [f"{count + 1}-{count + len(words)}\t{token}" + "\t_" * 8] if words[1:] else []
            rows += [(count + number, word) for number, word in enumerate(words, 1)]
            count += len(words)
        heads = rng.choice([range(count), random_heads(rng, count)])
        for row in rows:
            cells = (["_", "x", "y"], ["X", "X", "Y"], "pq", ["_", "Case=Nom|Own=1", "Case=Nom"])
            labels = ["obj", "obj:x", "det"]
            columns = (
                [*row, *map(rng.choice, cells), heads[row[0] - 1], rng.choice(labels), "_", "_"]
                if type(row) is tuple
                else [row]
            )
            lines.append("\t".join(map(str, columns)))
        lines.append("")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed", range(5))
def test_all_scores_equal_the_official_scorers_across_tokenizations(tmp_path, seed):
    rng = random.Random(seed)
    text = "".join(rng.choices("ab", k=3000))
    paths = [write(tmp_path, random_analysis(rng, text), name) for name in ("gold", "predicted")]
    official, ours = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in paths)), nparse.evaluate(*paths)
    for name in set(official) - {"ELAS", "EULAS"}:
        assert 0 < ours[name] == pytest.approx(100 * official[name].f1), name


def test_full_labels():
    gold, predicted = tree([0, 1], ["root", "comp:obj"]), tree([0, 1], ["root", "comp:aux"])
    assert [nparse.evaluate([gold], [predicted], full_labels=full)["LAS"] for full in (False, True)] == [100, 50]


def test_an_nbest_list_is_scored_by_its_first_and_by_its_best_trees():
    gold = tree([0, 1, 1], ["root", "a", "b"])
    guesses = [
        tree([0, 3, 1], ["root", "b", "a"]),
        tree([0, 1, 2], ["root", "a", "b"]),
        tree([2, 0, 1], ["a", "root", "b"]),
    ]
    ranked = [
        Sentence.annotate(each, each.heads, each.deprels, comments={"rank": n}) for n, each in enumerate(guesses, 1)
    ]
    scores = nparse.evaluate([gold, gold], [ranked, ranked[:1]])
    assert (scores["LAS"], scores["oracle_LAS"]) == pytest.approx((100 * 2 / 6, 100 * 3 / 6))
