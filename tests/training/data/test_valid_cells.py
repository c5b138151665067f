"""Training cells are learnt in valid form, or refused by line."""

import io

import pytest
from commands import call, refusal, train, train_arguments

import nparse
from nparse.training.data.cells import with_valid_cells

USUAL = ("NOUN", "Case=Nom|Number=Sing", "nmod:poss")


def text_of(*words):
    return "".join(f"1\tdog\tdog\t{upos}\t_\t{feats}\t0\t{deprel}\t_\t_\n\n" for upos, feats, deprel in words)


def cleaned(*words):
    faults = []
    sentences = with_valid_cells(list(nparse.read_conllu(io.StringIO(text_of(*words)))), "file", faults.append)
    return [(word.upos, word.feats, word.deprel) for [word] in sentences], list(map(str, faults))


@pytest.mark.parametrize(
    "typed",
    [
        ("NOUN", "Case= Nom|Number= Sing", "nmod: poss"),
        ("Noun", "Number=Sing | Case=Nom|", "NMOD:poss"),
        ("NOUN\u00a0", "case=nom|Number=Sing|Number=Sing", "nmod:poss\u00a0"),
    ],
)
def test_a_plain_meaning_is_learnt_in_valid_form(typed):
    assert cleaned(USUAL, typed) == ([USUAL, USUAL], [])


@pytest.mark.parametrize("feats", ["Case=Nom Number=Sing", "Case=", "Nom", "Case=Nom|Case=Acc", "Case=Nom;Number=Sing"])
def test_other_cells_are_refused_by_line(feats):
    kept, [fault] = cleaned(USUAL, ("NOUN", feats, "obj"))
    assert kept == [USUAL] and f":3: FEATS {feats!r}" in fault


def test_another_scheme_stays_as_it_is():
    words = [("Nc", "sg|nom", "ROOT"), ("Vb", "num=s|cas=n", "Pred")]
    assert cleaned(*words) == (words, [])


def test_a_model_predicts_the_valid_form(tmp_path):
    (tmp_path / "data").write_text(text_of(("NOUN", "Number= Sing|Case= Nom", "root")) * 3)
    [tree] = nparse.load(train(tmp_path / "run", tmp_path / "data") / "best").parse([["dog"]])
    assert tree.feats == ["Case=Nom|Number=Sing"]
    (tmp_path / "data").write_text(text_of(USUAL, ("PRO PN", "_", "root")))
    assert "data:3: UPOS" in refusal(call(*train_arguments(tmp_path / "bad", tmp_path / "data")))
