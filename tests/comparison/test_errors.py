"""The error analysis against its definitions, the figures for a paper, and the page of trees."""

import io
import random
import re

import pytest
from commands import call, succeeds
from comparison.run_folders import conllu, spoil, treebank, write_run
from conllu_samples import ancestors, tree_text

import nparse
from nparse.comparison.errors import ErrorAnalysis
from nparse.comparison.scoring import DevSet

FACTORS = {
    "arc_length": lambda tree, word: abs(word.head - word.id) if word.head else 0,
    "depth": lambda tree, word: len(ancestors(tree.heads, word.id)),
    "siblings": lambda tree, word: tree.heads.count(word.head) - 1,
    "relation": lambda tree, word: word.deprel.split(":")[0],
}


@pytest.mark.parametrize("factor", FACTORS)
def test_precision_and_recall_by_definition(factor):
    sentences = treebank(size=150)
    gold, predicted = (
        list(nparse.read_conllu(io.StringIO(conllu(each))))
        for each in (sentences, spoil(sentences, 0.3, random.Random(1)))
    )
    errors, scores = ErrorAnalysis(DevSet(gold)), DevSet(gold).score(predicted)
    right = [(a.head, a.deprel) == (b.head, b.deprel) for one, two in zip(gold, predicted) for a, b in zip(one, two)]
    bins = list(errors.bins[factor].values())
    for measure, trees in (("precision", predicted), ("recall", gold)):
        values = [FACTORS[factor](tree, word) for tree in trees for word in tree]
        places = [next((at for at, own in enumerate(bins) if value in own), len(bins) - 1) for value in values]
        for at, point in enumerate(errors.curve([scores], factor, measure)):
            own = [is_right for place, is_right in zip(places, right) if place == at]
            assert (point and (point.value, point.arcs)) == (
                pytest.approx((100 * sum(own) / len(own), len(own))) if own else None
            )
            assert not own or point.low <= point.value <= point.high
            assert measure == "precision" or factor == "relation" or len(own) >= 50
    swapped = [(a.deprel, b.deprel) for one, two in zip(gold, predicted) for a, b in zip(one, two) if a.head == b.head]
    assert sum(each.words for each in errors.confusions([scores], 99)) == sum(a != b for a, b in swapped)


def test_a_relation_that_is_predicted_once_has_a_wide_interval():
    text = tree_text([2, 0], ["dep", "root"]) * 60 + tree_text([2, 0], ["vocative", "root"])
    gold = DevSet(list(nparse.read_conllu(io.StringIO(text))))
    often, _, once = ErrorAnalysis(gold).curve([gold.score(gold.sentences)] * 3, "relation", "precision")
    assert once == pytest.approx((100, 20.65, 100, 1), abs=0.01)  # Wilson's interval for 1 of 1
    assert 90 < often.low < 100


def test_each_figure_is_a_column_wide_with_a_legend(tmp_path):
    for oracle in ("static", "<b>&"):
        for size in (10, 200):
            write_run(tmp_path / f"runs/{oracle}{size}", oracle=oracle, data={"dev": "dev", "sentences": size})
    succeeds(call("compare", tmp_path / "runs", "--figures", tmp_path / "figures"))
    names = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"by-data.sentences", "grid", "precision-by-depth", "recall-by-siblings", "LAS-by-epoch"} <= names
    for name in names:
        width = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (tmp_path / f"figures/{name}.pdf").read_bytes())[1]
        assert (
            float(width) == pytest.approx(3.03 * 72)
            and "&lt;b&gt;&amp;" in (tmp_path / f"figures/{name}.svg").read_text()
        )


def test_the_page_of_trees_filters_and_sorts(browser, tmp_path):
    (tmp_path / "gold").write_text(tree_text([2, 0, 2], ["obj", "root", "dep"]) * 4)
    wrong = [tree_text([2, 0, 2], ["obj", "root", "dep"], tags) for tags in (None, ["X", "NOUN", "X"])]
    (tmp_path / "parsed").write_text(
        "".join(wrong) + tree_text([2, 0, 2], ["nsubj", "root", "dep"]) + tree_text([3, 3, 0], ["obj", "dep", "root"])
    )
    succeeds(call("draw", tmp_path / "parsed", "--gold", tmp_path / "gold", "-o", tmp_path / "page.html"))
    page = browser.new_page()
    page.goto((tmp_path / "page.html").as_uri())

    def shown(**choices):
        for name in ("show", "relation", "sort"):
            page.select_option(f"[name={name}]", value=choices.get(name, ""))
        return [int(text.split()[1]) for text in page.locator("figure:visible figcaption").all_text_contents()]

    assert page.locator(".wrong-tag, .gold-tag").all_text_contents() == ["NOUN", "X"]
    assert [shown(show=kind) for kind in ("", "tags", "labels", "heads")] == [[1, 2, 3, 4], [2], [3], [4]]
    assert shown(show="errors", sort="errors") == [4, 2, 3] and shown(relation="obj") == [3, 4]
