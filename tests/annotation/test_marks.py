"""What `Checked=Yes` and `Checked=Arc` vouch for in each command, and marks that are mistyped."""

import json

import pytest
from annotation.test_loop import WORDS, changed, read
from commands import call, refusal, succeeds, train_arguments

import nparse
from nparse import Sentence
from nparse.config.schema import DataConfig
from nparse.data.conllu.rows import MISC
from nparse.data.constraints.checked import Mark, checked_or_sure, has_checked_word, marks_of
from nparse.data.editing import with_column
from nparse.training.data.corpus import read_corpus
from nparse.transitions.targets import TreeLimits

SURE = "Confidence={0}|LabelConfidence={0}|TagConfidence={0}".format


@pytest.fixture(scope="module")
def tree(parser):
    return parser.parse([WORDS])[0]


@pytest.mark.parametrize(
    "misc",
    [
        *["_Checked=Yes", "_|checked=yes", "Checked = Yes", "Checked", "Checked:Yes", "CheckedYes", "Checked=arc"],
        *["Cheked=Yes", "Chekced=Arc", "CChecked=Yes", '"Checked=Yes"', "Checked=Yes;A=b", "Checked=Yes|Checked=Arc"],
        *["SpaceAfter=No,Checked=Yes", "Suggested=YesChecked=Yes", "SpaceAfter=No Checked=Arc"],
    ],
)
def test_a_mistyped_mark_is_refused_by_line(misc):
    [sentence] = read(str(changed(Sentence(WORDS), 3, misc=misc)))
    with pytest.raises(nparse.NparseError, match=":3: .*Checked="):
        marks_of(sentence)


@pytest.mark.parametrize("misc", ["SpellChecked=Yes", "Unchecked=Yes", "Gloss=checked", "CheckedBy=x", "Checked=No"])
def test_other_entries_are_no_marks(misc):
    sentence = changed(Sentence(WORDS), 3, misc=misc)
    assert set(marks_of(sentence)) == {Mark.NOTHING} and not has_checked_word(sentence)


def test_a_mark_in_another_column_or_on_a_token_is_refused():
    word = "{}\ta\t_\t_\t_\t_\t_\t_\t{}\t{}\n".format
    for text in (word(1, "Checked=Yes", "_"), word("1-2", "_", "Checked=Yes") + word(1, "_", "_") + word(2, "_", "_")):
        with pytest.raises(nparse.NparseError, match="belongs in MISC|mark its words"):
            marks_of(read(text)[0])


def test_every_command_refuses_a_file_whose_only_mark_is_mistyped(checkpoint, tree, few, tmp_path):
    file = tmp_path / "typo.conllu"
    file.write_text(str(tree) + str(changed(tree, 2, misc="_Checked=Yes")))
    for arguments in (
        ["parse", checkpoint, file, "--checked"],
        ["suggest", checkpoint, file],
        ["audit", checkpoint, file],
        train_arguments(tmp_path / "run", few, f"data.train={file}", "data.checked=true", "data.skip_invalid=true"),
    ):
        assert "typo.conllu:9: write Checked=Yes" in refusal(call(*arguments))


def test_parse_and_suggest_keep_only_the_arc_of_a_checked_arc(checkpoint, tree, tmp_path):
    (tmp_path / "file").write_text(str(changed(tree, 5, upos="SYM", head=2, deprel="nmod", misc="Checked=Arc")))
    [again] = read(succeeds(call("parse", checkpoint, tmp_path / "file", "--checked")).stdout)
    assert (again[4].head, again[4].deprel, again[4].upos) == (2, "nmod", "NOUN")
    [suggested] = read(succeeds(call("suggest", checkpoint, tmp_path / "file")).stdout)
    assert suggested[4].head == 2 and "Suggested" not in suggested[4].misc


def test_training_learns_the_tag_of_a_checked_arc_only_if_it_is_sure(tree):
    cells = [f"Checked=Arc|{SURE('0.70')}", f"Checked=Arc|{SURE('0.50')}", "Checked=Arc", *[SURE("0.70")] * 3]
    marked = with_column(tree, MISC, cells)
    plain = checked_or_sure(marked, None)
    assert plain.heads == [*tree.heads[:3], None, None, None] and {*plain.upos, *plain.lemmas} == {"_"}
    assert checked_or_sure(marked, 0.6).upos == ["DET", *"_____"]


def test_the_log_counts_what_is_learnt(tree, few, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("logging.Logger.callHandlers", lambda _, record: caplog.handler.emit(record))
    caplog.set_level("INFO", "nparse")
    cells = ["Checked=Yes", "Checked=Arc", *[SURE("0.95")] * 3, SURE("0.10")]
    (tmp_path / "marked").write_text(str(with_column(tree, MISC, cells)) + str(with_column(tree, MISC, cells[-1:] * 6)))
    (tmp_path / "whole").write_text(str(changed(tree, 1, misc="SpellChecked=Yes")))
    files = [str(tmp_path / "marked"), str(tmp_path / "whole")]
    config = DataConfig(train=files, dev=str(few), checked=True, least_confidence=0.6)
    marked, whole = read_corpus(config, TreeLimits(single_root=True, max_words=100)).train.sentences
    assert marked.heads == [*tree.heads[:5], None] and whole.heads == tree.heads
    assert "2 checked words (1 of them without their tags) and 3 sure guesses are learnt, of 12 words" in caplog.text
    assert "1 sentences have no checked word" in caplog.text and "whole: no marks" in caplog.text


def test_audit_doubts_no_checked_cell_and_writes_conllu(checkpoint, tree, tmp_path):
    wrong = changed(tree, 1, upos="ADJ", head=3)
    file = tmp_path / "file"
    file.write_text("".join(str(changed(wrong, 1, misc=misc)) for misc in ("A=b", "Checked=Arc", "Checked=Yes")))

    def findings(*flags):
        records = json.loads(succeeds(call("audit", checkpoint, file, "--json", *flags)).stdout)
        return sorted((record["sent_id"], record["kind"]) for record in records)

    assert findings() == [("1", "head"), ("1", "tag"), ("2", "tag")]
    assert len(findings("--include-checked")) == 6
    succeeds(call("audit", checkpoint, file, "-o", tmp_path / "once.conllu"))
    expected = file.read_text().replace("A=b", "A=b|ProposedArc=2:det|ProposedUpos=DET")
    assert (tmp_path / "once.conllu").read_text() == expected.replace("=Arc", "=Arc|ProposedUpos=DET")
    succeeds(call("audit", checkpoint, tmp_path / "once.conllu", "-n", 1, "-o", tmp_path / "twice.conllu"))
    assert (tmp_path / "twice.conllu").read_text().count("Proposed") == 1


def test_suggest_and_audit_highlight_their_words_for_conllueditor(checkpoint, tree, tmp_path):
    file = tmp_path / "file"
    file.write_text("# highlight tokens = 6\n" + str(changed(changed(tree, 1, head=3), 2, upos="ADJ")))
    succeeds(call("audit", checkpoint, file, "--highlight", "-o", tmp_path / "findings.conllu"))
    assert (tmp_path / "findings.conllu").read_text().startswith("# highlight tokens = 2\n# highlight deprels = 1\n1")
    assert "needs -o FILE.conllu" in refusal(call("audit", checkpoint, file, "--highlight"))
    [batch] = read(succeeds(call("suggest", checkpoint, file, "--highlight", "--words", 1)).stdout)
    assert [word.id for word in batch if "Suggested" in word.misc] == [int(batch.comment("highlight deprels"))]
