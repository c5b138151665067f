"""What the input already holds is kept, agreed with, or replaced on request, and never in silence."""

import json

import pytest
from commands import SAMPLE_DEV, call, refusal, succeeds, train

import nparse


@pytest.fixture
def parse(checkpoint, tmp_path):
    def run(text, *flags, model=checkpoint):
        lines = [line if line.startswith("#") else line.replace(" ", "\t") for line in text.split("\n")]
        (tmp_path / "input").write_text("\n".join(lines))
        return call("parse", model, tmp_path / "input", *flags)

    return run


def rows(result):
    return [line.split("\t") for line in succeeds(result).stdout.split("\n") if line[:1].isdigit()]


ENHANCED = "1 Dogs _ X y A=b 0 root 0:root _\n1.1 gap _ _ _ _ _ _ 1:dep _\n2 bark _ X y _ 1 dep 1:dep _\n"


def test_tags_and_deps_are_kept_with_a_notice_or_replaced(parse):
    kept, replaced = parse(ENHANCED + "\n" + ENHANCED), parse(ENHANCED, "--retag")
    assert [row[3] for row in rows(kept)[:3]] == ["X", "_", "X"]
    assert kept.stderr.count("tags were kept") == kept.stderr.count("DEPS were kept") == 1
    assert [(row[0], row[8]) for row in rows(replaced)] == [("1", "_"), ("2", "_")]
    assert replaced.stderr == "" and rows(replaced) == rows(parse("1 Dogs _ _ _ _ _ _ _ _\n2 bark _ _ _ _ _ _ _ _\n"))


def test_predicted_cells_agree_with_the_given_ones(parse):
    known = {
        (word.upos, word.xpos, word.feats)
        for tree in nparse.read_conllu(SAMPLE_DEV.with_name("sample-train.conllu"))
        for word in tree
    }
    for given in ("NOUN _ _", "_ NNS _", "PRON _ _", "_ _ Number=Plur"):
        [_, word] = rows(parse(f"1 They _ _ _ _ _ _ _ _\n2 ate _ {given} _ _ _ _\n"))
        assert tuple(word[3:6]) in known
        assert all(cell in ("_", found) for cell, found in zip(given.split(), word[3:6]))
    assert rows(parse("1 ate _ UNHEARD _ _ _ _ _ _\n"))[0][3:6] == ["UNHEARD", "_", "_"]


def test_an_empty_feats_stays_where_the_file_has_feats(parse):
    first = "1 dogs _ NOUN _ _ _ _ _ _\n\n"
    assert rows(parse(first))[0][5] != "_"
    assert rows(parse(first + "1 dog _ NOUN _ Number=Sing _ _ _ _\n"))[0][5] == "_"


def test_conllu_plus_is_written_back_whole(parse, tmp_path):
    header = "# global.columns = ID FORM PARSEME:MWE DEPREL HEAD UPOS"
    body = "# sent_id = a\n1-2 Don't * _ _ _\n1 Do 1:X _ _ _\n2 n't 1 _ _ PART\n3 go * _ _ _\n\n"
    result = parse(f"{header}\n{body}{body}", "--nbest", 2, "--confidence")
    names = result.stdout.split("\n")[0].split(" = ")[1].split()
    assert result.stdout.startswith(header) and result.stdout.count("global.columns") == 1
    assert {"XPOS", "FEATS", "MISC"} < set(names) and {len(row) for row in rows(result)} == {len(names)}
    assert [row[2] for row in rows(result)[:4]] == ["*", "1:X", "1", "*"] and rows(result)[2][5] == "PART"
    (tmp_path / "output").write_text(result.stdout)
    trees = list(nparse.read_conllu(tmp_path / "output"))
    assert [str(head) for head in trees[0].heads] == [row[4] for row in rows(result)[1:4]]
    assert "".join(tree.to_conllu() for tree in trees) == result.stdout
    assert "input:3: expected 6" in refusal(parse(f"{header}\n# a\n1 a\n"))
    skipped = parse(f"{header}\n1 a * _ 1 _\n\n1 b * _ _ _\n", "--constrained", "--skip-invalid")
    assert skipped.stdout.startswith(header) and len(rows(skipped)) == 1


def test_eight_columns_are_read_and_conll_2009_is_named(parse):
    assert [len(row) for row in rows(parse("1 猫 猫 n n _ 2 SBV\n2 叫 叫 v v _ 0 HED\n"))] == [10, 10]
    assert "CoNLL-2009" in refusal(parse("1 a" + " _" * 12 + "\n"))
    assert "global.columns" in refusal(parse("1 a" + " _" * 9 + "\n"))
    assert "input:3" in refusal(parse("1 a" + " _" * 8 + "\n\n1 a" + " _" * 6 + "\n"))


def test_punctuation_without_ud_tags(tmp_path):
    for tag, symbol, expected in (("NN", "NN", 2), ("NOUN", "SYM", 0)):
        words = [("a", tag, 0, "ROOT"), (",", symbol, 1, "P"), ("%", symbol, 1, "M")]
        lines = [f"{n}\t{w}\t_\t{t}\t_\t_\t{h}\t{label}\t_\t_\n" for n, (w, t, h, label) in enumerate(words, 1)]
        (tmp_path / "x").write_text("".join(lines))
        arguments = ["eval", tmp_path / "x", tmp_path / "x", "--no-punct"]
        assert f"{expected} left out as punctuation" in call(*arguments).stdout
        assert json.loads(call(*arguments, "--json").stdout)["words"] == 3 - expected


def test_a_model_that_reads_tags_says_when_there_are_none(parse, few, tmp_path):
    model = train(tmp_path / "run", few, "model.gold_tags=true", "trainer.epochs=1") / "best"
    assert "model.gold_tags=true" in succeeds(parse("1 a" + " _" * 8, model=model)).stderr
    assert "gold_tags" not in succeeds(parse("1 a _ DET" + " _" * 6, model=model)).stderr
