import itertools
import random
import re
import subprocess

import pytest
from commands import SAMPLE_DEV, call, refusal, succeeds, train
from conllu_samples import random_heads, tree_text, treebank

import nparse
from nparse import Arc, Sentence
from nparse.decoding.ud_rules.rules import breaches, reading_of
from nparse.decoding.ud_rules.search import best_readings


def validators_errors(trees, path):
    path.write_text("".join(map(str, trees)))
    command = ["udvalidate", "--lang", "ud", "--level", "3", "--max-err", "0", path]
    return re.findall(r"\[L3 (?!WARNING)\w+ ([\w-]+)", subprocess.run(command, capture_output=True, text=True).stderr)


def test_the_search_finds_the_cheapest_readings_that_break_no_rule(monkeypatch):
    monkeypatch.setattr("nparse.decoding.ud_rules.search._MOST_STEPS", 10_000)
    chance, solved = random.Random(1), 0
    labels, tags = ["nsubj", "obj", "det", "punct", "conj", "obl", "amod", "aux"], ["NOUN", "DET", "PUNCT", "AUX"]
    readings = [reading_of(label, tag, "_") for label in labels for tag in tags]
    for _ in range(150):
        heads = random_heads(chance, 4)
        options = [sorted((chance.random(), each) for each in chance.sample(readings, 5)) for _ in heads]
        allowed = [each for each in itertools.product(*options) if not any(breaches(heads, [own for _, own in each]))]
        if allowed:
            found, _ = best_readings(heads, [own[0][1] for own in options], options.__getitem__, lambda word: False, ())
            assert found == [own for _, own in min(allowed, key=lambda each: sum(cost for cost, _ in each))]
            solved += 1
    assert solved > 50


@pytest.mark.parametrize("name", ["en_ewt", "hu_szeged", "tr_boun"])
def test_a_valid_treebank_breaks_no_rule(name):
    for sentence in nparse.read_conllu(treebank(f"{name}-ud-dev")):
        assert not any(breaches(sentence.heads, list(map(reading_of, sentence.deprels, sentence.upos, sentence.feats))))


@pytest.mark.parametrize("system", ["arc_eager", "graph"])
def test_the_validator_accepts_what_a_poor_model_makes_of_word_salad(system, few, tmp_path):
    parser, chance = (
        nparse.load(train(tmp_path / "run", few, f"system={system}", "trainer.epochs=5") / "best"),
        random.Random(1),
    )
    words = [word for sentence in nparse.read_conllu(SAMPLE_DEV) for word in sentence.words]
    text = "\n".join(" ".join(chance.choices(words, k=14)) for _ in range(60))
    free, ruled = (parser.parse_text(text, lines=True, ud_rules=rules) for rules in (False, True))
    before, after = (validators_errors(each, tmp_path / "trees") for each in (free, ruled))
    assert len(before) > 40 and len(after) <= 0.05 * len(before), after
    ranked = parser.parse_text(text, lines=True, ud_rules=True, nbest=3, confidence="all")
    assert all(len({tuple(tree.heads) for tree in own}) == len(own) for own in ranked)


def test_the_users_constraints_and_tags_win(parser):
    words = ["She", "he", "ate", "the", "bread"]
    [tree] = parser.parse([Sentence(words, [Arc(3, 1, "nsubj"), Arc(3, 2, "nsubj"), Arc(4, 5, "obj")])], ud_rules=True)
    assert tree.deprels[:2] == ["nsubj", "nsubj"] and tree[4][6:8] == (4, "obj") and tree[3].deprel != "det"
    tagged = Sentence.annotate(Sentence(words), [None] * 5, ["_"] * 5, ["PRON", "PRON", "VERB", "VERB", "NOUN"])
    [tree] = parser.parse([tagged], ud_rules=True)
    assert tree.upos == tagged.upos and tree[3].deprel != "det"


def test_a_model_with_other_relations_is_refused(tmp_path):
    (tmp_path / "data").write_text(tree_text([2, 0], ["SBJ", "root"]) * 3)
    best = train(tmp_path / "run", tmp_path / "data") / "best"
    succeeds(call("parse", best, tmp_path / "data"))
    assert "this one has SBJ" in refusal(call("parse", best, tmp_path / "data", "--ud-rules"))
