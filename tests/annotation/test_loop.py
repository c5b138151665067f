"""Checked words, labels without heads, confidence, suggest and audit."""

import io
import json

import pytest
from commands import REPOSITORY, SAMPLE_DEV, SAMPLE_TRAIN, call, refusal, succeeds, train, train_arguments, weights
from conllu_samples import row

import nparse
from nparse import Arc, Sentence
from nparse.data.conllu.rows import DEPREL, HEAD, MISC, UPOS
from nparse.data.constraints.checked import checked_or_sure
from nparse.data.editing import with_column

WORDS = ["The", "dog", "ate", "the", "bread", "."]


def read(text):
    return list(nparse.read_conllu(io.StringIO(text)))


def changed(sentence, word, **cells):
    for column, cell in zip((UPOS, HEAD, DEPREL, MISC), map(cells.get, ("upos", "head", "deprel", "misc"))):
        if cell is not None:
            sentence = with_column(sentence, column, [str(cell if own.id == word else own[column]) for own in sentence])
    return sentence


@pytest.mark.parametrize("flags", [[], ["--retag"], ["--constrained"], ["--beam", 4, "--workers", 2], ["--ud-rules"]])
def test_only_checked_words_are_kept(flags, checkpoint, parser, tmp_path):
    [tree] = parser.parse([WORDS])
    edited = changed(
        changed(tree, 1, upos="X", head=6), 5, upos="SYM", head=2, deprel="new:kind", misc="A=b|Checked=Yes"
    )
    (tmp_path / "edited").write_text(str(edited))
    result = succeeds(call("parse", checkpoint, tmp_path / "edited", "--checked", *flags))
    [again] = read(result.stdout)
    assert again[0] == tree[0] and again[4] == edited[4]
    assert "--workers" in flags or "knows no label 'new:kind'; it is kept" in result.stderr
    (tmp_path / "edited").write_text(str(edited).replace("=Yes", "=yes"))
    assert "edited:5: write Checked=Yes" in refusal(call("parse", checkpoint, tmp_path / "edited", "--checked"))


def test_a_label_without_a_head_is_a_constraint(parser, checkpoint, tmp_path):
    def parse(labels, **options):
        return parser.parse([Sentence(WORDS, labels=labels)], **options)[0]

    assert parse({2: "root"}).heads[1] == 0 and parse({3: "acl"}).heads[2] != 0
    assert parse({5: "nsubj:new"}, unique_labels=["nsubj"]).deprels[1::3] != ["nsubj", "nsubj:new"]
    assert all(tree[4].deprel == "iobj" for tree in parse({5: "iobj"}, nbest=3))
    (tmp_path / "given").write_text(row(1, "She") + row(2, "ate", deprel="obj") + "\n")
    assert read(succeeds(call("parse", checkpoint, tmp_path / "given", "--constrained")).stdout)[0].heads == [0, 1]
    for bad in ({9: "obj"}, {1: ""}, {1: "root", 2: "root"}):
        with pytest.raises(nparse.NparseError):
            parse(bad)
    with pytest.raises(nparse.NparseError, match="two labels"):
        parser.parse([Sentence(WORDS, [Arc(2, 1, "det")], labels={1: "obj"})])


def test_the_right_label_leads_to_the_right_head(parser):
    gold, mended, spoilt = list(nparse.read_conllu(SAMPLE_DEV)), 0, 0
    free = parser.parse([each.words for each in gold])
    told = parser.parse([Sentence(each.words, labels=dict(enumerate(each.deprels, 1))) for each in gold])
    for one, two, right in zip(free, told, gold):
        gain = sum((b == c) - (a == c) for a, b, c in zip(one.heads, two.heads, right.heads))
        mended, spoilt = mended + max(gain, 0), spoilt - min(gain, 0)
    assert mended > spoilt + 5


def test_training_reads_only_the_checked_words_of_a_marked_file(few, tmp_path):
    def trained(name, **cells):
        marked = [changed(changed(each, 1, misc="Checked=Yes"), 2, **cells) for each in nparse.read_conllu(few)]
        (tmp_path / f"{name}.conllu").write_text("".join(map(str, marked)))
        return weights(train(tmp_path / name, few, f"data.train=[{few},{tmp_path / name}.conllu]", "data.checked=true"))

    assert trained("right") == trained("wrong", upos="SYM", deprel="odd", head=2)
    assert "no word of the training data" in refusal(
        call(*train_arguments(tmp_path / "none", few, "data.checked=true"))
    )


def test_training_can_also_read_the_words_that_a_parse_was_sure_of(few, tmp_path):
    sure = "Confidence={0}|LabelConfidence={0}|TagConfidence={0}".format
    sentence = next(each for each in nparse.read_conllu(few) if len(each) > 3)
    marked = with_column(sentence, MISC, ["Checked=Yes", sure("0.90"), *[sure("0.80")] * (len(sentence) - 2)])
    assert checked_or_sure(marked, 0.6).heads == [*sentence.heads[:2], *[None] * (len(sentence) - 2)]

    def arguments(name, given, *more):
        (tmp_path / "marked").write_text(str(given))
        return train_arguments(
            tmp_path / name, few, f"data.train=[{few},{tmp_path}/marked]", "data.checked=true", *more
        )

    succeeds(call(*arguments("plain", marked)))
    succeeds(call(*arguments("sure", marked, "data.least_confidence=0.6")))
    assert weights(tmp_path / "plain") != weights(tmp_path / "sure")
    for misc in ("_", "Confidence=0.99", sure("high")):
        message = refusal(call(*arguments("bad", changed(marked, 3, misc=misc), "data.least_confidence=0.6")))
        assert "marked:" in message and "--all-confidence" in message


def test_labels_and_tags_have_calibrated_confidence(parser, checkpoint, caplog):
    gold = list(nparse.read_conllu(SAMPLE_DEV))
    trees = parser.parse(gold, retag=True, confidence="all")
    for name, value in (("label", lambda word: word.deprel.split(":")[0]), ("tag", lambda word: word.upos)):
        sure = [each for tree in trees for each in getattr(tree, f"{name}_confidence")]
        right = [value(a) == value(b) for one, two in zip(trees, gold) for a, b in zip(one, two)]
        assert sum(sure) == pytest.approx(sum(right), rel=0.02)
        assert sum(each for each, is_right in zip(sure, right) if not is_right) < 0.8 * right.count(False)
    assert "|TagConfidence=" in trees[0].misc[0] and "onfidence" not in str(parser.parse(trees)[0])
    old = nparse.load(REPOSITORY / "tests/compatibility/format_1/checkpoints/bottom_up")
    assert 0 < old.parse([WORDS], confidence="all")[0].tag_confidence[0] < 1 and "no calibration" in caplog.text


def test_suggest_takes_new_unsure_and_different_sentences(checkpoint, tmp_path):
    odd = "Whither blew yon zephyrs ere 12 quaint dawns ?"
    known = " ".join(next(nparse.read_conllu(SAMPLE_TRAIN)).words)
    excluded = "Grim brigands seldom heed whom nobody fears at all"
    lines = ["She ate the bread .", *[odd, odd.upper(), odd.replace("12", "7") + " Well"] * 3, known, excluded + " now"]
    (tmp_path / "pool").write_text("\n".join(lines))
    (tmp_path / "have").write_text(str(Sentence(excluded.split())))
    result = succeeds(call("suggest", checkpoint, tmp_path / "pool", "--words", 3, "--exclude", tmp_path / "have"))
    first, second = read(result.stdout)
    assert first.words[0].lower() == "whither" and second.words[0] == "She" and "only 2 sentences" in result.stderr
    assert ["".join(tree.misc).count("Suggested=Yes") for tree in (first, second)] == [3, 1] and None not in first.heads
    (tmp_path / "pool").write_text("\n".join(json.dumps({"id": at, "text": text}) for at, text in enumerate(lines[:2])))
    assert [
        tree.comment("sent_id") for tree in read(call("suggest", checkpoint, tmp_path / "pool", "-n", 1).stdout)
    ] == ["1-1"]
    assert "also an input" in refusal(call("suggest", checkpoint, tmp_path / "pool", "-o", tmp_path / "pool"))


def test_audit_finds_planted_errors_first(checkpoint, parser, tmp_path):
    trees = parser.parse_text("The dog ate the <b>bread. She sleeps. The dog ate.")
    trees[1:] = changed(trees[1], 1, upos="ADJ"), changed(changed(trees[2], 1, head=3), 2, deprel="obj")
    (tmp_path / "file").write_text("".join(map(str, trees)))
    found = json.loads(succeeds(call("audit", checkpoint, tmp_path / "file", "--json")).stdout)
    assert {(each["sent_id"], each["word"], each["kind"], *each["proposed"].values()) for each in found} == {
        ("2", 1, "tag", "PRON"),
        ("3", 1, "head", 2, "det"),
        ("3", 2, "label", 3, "nsubj"),
    }
    assert [each["score"] for each in found] == sorted((each["score"] for each in found), reverse=True)
    text = succeeds(call("audit", checkpoint, tmp_path / "file", "--only", "arcs")).stdout
    assert "word 1 The: det of 3 ate → det of 2 dog" in text and "ADJ" not in text
    succeeds(call("audit", checkpoint, tmp_path / "file", "-o", tmp_path / "page.html"))
    assert (tmp_path / "page.html").read_text().count("<figure") == 3
    assert "was trained on" in succeeds(call("audit", checkpoint, SAMPLE_TRAIN)).stderr
    assert "was trained on" not in succeeds(call("audit", checkpoint, SAMPLE_DEV)).stderr
