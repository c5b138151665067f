import cProfile
import io
import itertools
import random
import re
import subprocess

import pytest
from commands import SAMPLE_DEV, call, refusal, succeeds, train
from conllu_samples import random_heads, tree_text, treebank

import nparse
from nparse import Arc, Sentence
from nparse.decoding.ud_rules.punctuation import crossing_punctuation, untangled
from nparse.decoding.ud_rules.rules import RELATIONS, Frame, breaches, fits_its_tag, reading_of
from nparse.decoding.ud_rules.search import best_readings


def validators_report(trees, path):
    path.write_text("".join(map(str, trees)))
    command = ["udvalidate", "--lang", "ud", "--level", "3", "--max-err", "0", path]
    return subprocess.run(command, capture_output=True, text=True).stderr


def validators_errors(trees, path):
    return re.findall(r"\[L3 (?!WARNING)\w+ ([\w-]+)", validators_report(trees, path))


def test_the_search_finds_the_cheapest_readings_that_break_no_rule(monkeypatch):
    monkeypatch.setattr("nparse.decoding.ud_rules.search._MOST_STEPS", 10_000)
    chance, solved = random.Random(1), 0
    labels, tags = ["nsubj", "obj", "det", "punct", "conj", "obl", "amod", "aux"], ["NOUN", "DET", "PUNCT", "AUX"]
    readings = [reading_of(label, tag, "_") for label in labels for tag in tags]
    for _ in range(150):
        frame = Frame(random_heads(chance, 4))
        options = [sorted((chance.random(), each) for each in chance.sample(readings, 5)) for _ in frame.heads]
        allowed = [each for each in itertools.product(*options) if not any(breaches(frame, [own for _, own in each]))]
        if allowed:
            found, _ = best_readings(frame, [own[0][1] for own in options], options.__getitem__, lambda word: False)
            assert found == [own for _, own in min(allowed, key=lambda each: sum(cost for cost, _ in each))]
            solved += 1
    assert solved > 50


@pytest.mark.parametrize("name", ["en_ewt", "hu_szeged", "tr_boun"])
def test_a_valid_treebank_breaks_no_rule(name):
    for sentence in nparse.read_conllu(treebank(f"{name}-ud-dev")):
        readings = list(map(reading_of, sentence.deprels, sentence.upos, sentence.feats))
        assert not any(breaches(Frame(sentence.heads), readings)) and not crossing_punctuation(sentence.heads, readings)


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
    assert len(before) > 40 and after == []
    ranked = parser.parse_text(text, lines=True, ud_rules=True, nbest=3, confidence="all")
    assert all(len({tuple(tree.heads) for tree in own}) == len(own) for own in ranked)


def test_the_rules_find_a_breach_just_where_the_validator_finds_an_error(tmp_path):
    chance = random.Random(1)
    labels = [
        *sorted(RELATIONS - {"root", "goeswith"}),
        "nsubj:outer",
        *["obl", "nsubj", "advmod", "fixed", "punct"] * 3,
    ]
    tags = ["NOUN", "PROPN", "PRON", "ADV", "PART", "DET", "AUX", "ADP", "PUNCT", "VERB"]
    feats = ["_", "_", "Polarity=Neg", "Poss=Yes", "ExtPos=ADP"]
    cells = itertools.product(labels, tags, feats)
    cells = [row for row in cells if fits_its_tag(reading_of(*row)) or chance.random() < 0.05]
    text, faulty = "", set()
    for number in range(1500):
        heads = random_heads(chance, 4)
        rows = [chance.choice(cells) if head else ("root", "VERB", "_") for head in heads]
        own = [reading_of(*row) for row in rows]
        if any(breaches(Frame(heads), own)) or crossing_punctuation(heads, own):
            faulty.add(str(number))
        text += f"# sent_id = {number}\n# text = w w w w\n"
        for word, (head, (label, upos, cell)) in enumerate(zip(heads, rows), 1):
            text += f"{word}\tw\t_\t{upos}\t_\t{cell}\t{head}\t{label}\t_\t_\n"
        text += "\n"
    errors = re.findall(r"Sent (\d+)[^]]*\]: \[L3 (?!WARNING)", validators_report([text], tmp_path / "trees"))
    assert set(errors) == faulty and 300 < len(faulty) < 1200


def test_punctuation_is_untangled_in_any_tree():
    chance = random.Random(1)
    mark, word = reading_of("punct", "PUNCT", "_"), reading_of("dep", "X", "_")
    for _ in range(300):
        heads = random_heads(chance, 14)
        is_mark = [head and at not in heads and chance.random() < 0.8 for at, head in enumerate(heads, 1)]
        readings = [mark if flag else word for flag in is_mark]
        after = untangled(heads, readings, None)
        assert not crossing_punctuation(after, readings)
        assert all(flag or old == new for flag, old, new in zip(is_mark, heads, after))


def test_the_work_grows_in_proportion_to_the_length():
    """Every word breaks several rules, under one head or in a chain."""
    options = [(cost, reading_of(label, "NOUN", "_")) for cost, label in enumerate(["det", "obj", "conj", "dep"])]

    def calls(heads):
        profile = cProfile.Profile()
        arguments = Frame(heads), [options[0][1]] * len(heads), lambda word: options, lambda word: False
        found, _ = profile.runcall(best_readings, *arguments)
        assert not any(breaches(Frame(heads), found))
        return sum(entry.callcount for entry in profile.getstats())

    for shape in (lambda n: [n] * (n - 1) + [0], lambda n: [*range(2, n + 1), 0]):
        assert calls(shape(1600)) < 4.5 * calls(shape(400))


def test_split_words_get_their_cells_and_need_a_space(tmp_path):
    row = "{}\t{}\t{}\t{}\t_\t{}\t{}\t{}\t_\t_\n".format
    rows = row(1, "Help", "help", "VERB", "Mood=Imp", 0, "root") + row(2, "your", "your", "PRON", "Case=Gen", 1, "obj")
    split = rows + row(3, "self", "self", "X", "Number=Sing", 2, "goeswith") + "\n"
    (tmp_path / "data").write_text(split * 30 + rows + row(3, "kin", "kin", "X", "_", 2, "dep") + "\n")
    parser = nparse.load(train(tmp_path / "run", tmp_path / "data", "trainer.epochs=30") / "best")
    [tree] = parser.parse([["Help", "your", "self"]], ud_rules=True)
    assert (tree.deprels[2], tree.feats[1:], tree.lemmas[2]) == ("goeswith", ["Case=Gen|Typo=Yes", "_"], "_")
    unspaced = "".join(row(at, form, *"_____") for at, form in enumerate(tree.words, 1))
    unspaced = unspaced.replace("_\n3", "SpaceAfter=No\n3")
    for given in (unspaced, split):  # the second has cells that must stay
        [sentence] = nparse.read_conllu(io.StringIO(given))
        assert "goeswith" in parser.parse([sentence])[0].deprels
        assert "goeswith" not in parser.parse([sentence], ud_rules=True)[0].deprels


@pytest.mark.parametrize("workers", [1, 2])
def test_the_trees_that_could_not_be_mended_are_counted(workers, checkpoint, tmp_path):
    (tmp_path / "in").write_text(tree_text([0, 1], ["root", "dep"]) + tree_text([3, 3, 0], ["obj", "obj", "root"]) * 2)
    command = ["parse", checkpoint, tmp_path / "in", "--ud-rules", "--retag", "--workers", workers]
    assert "still break UD's rules: 2, the first" in succeeds(call(*command, "--constrained")).stderr
    assert "still break" not in succeeds(call(*command)).stderr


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
