"""Walking a tree, and writing trees from Python."""

import io
import pickle
import random
import shutil

import pytest
from commands import SAMPLE_DEV
from conllu_samples import random_heads

import nparse
from nparse import NparseError, Sentence
from nparse.data.conllu.rows import HEAD
from nparse.data.editing import with_column
from nparse.data.links import Links

PLUS = "# global.columns = ID FORM NE\n1\ta\tX\n\n1\tb\tY\n\n"


def tree(heads):
    return Sentence.annotate(Sentence([f"w{word}" for word in range(len(heads))]), heads, ["dep"] * len(heads))


def ids(words):
    return [word.id for word in words]


def test_walking_agrees_with_the_heads():
    def is_below(heads, word, top):
        return word == top or (word != 0 and is_below(heads, heads[word - 1], top))

    generator = random.Random(0)
    for _ in range(200):
        heads = random_heads(generator, generator.randint(1, 9))
        walked, words = tree(heads), range(1, len(heads) + 1)
        assert walked.root.head == 0 and walked.parent(walked.root) is None
        for word in walked:
            assert word.head == 0 or walked.parent(word).id == word.head
            assert ids(walked.children(word)) == [other for other in words if heads[other - 1] == word.id]
            assert ids(walked.subtree(word)) == [other for other in words if is_below(heads, other, word.id)]


def test_a_deep_tree_is_linked_once(monkeypatch):
    linked = []
    monkeypatch.setattr(
        "nparse.data.sentence.Links", lambda *given, source: linked.append(source) or Links(*given, source)
    )
    deep = tree(list(range(5000)))
    assert sum(len(deep.children(word)) for word in deep.subtree(deep.root)) == 4999 and len(linked) == 1


@pytest.mark.parametrize(
    ("heads", "cause"),
    [([0, None], "word 2 has no head"), ([0, 3, 2], "cycle"), ([1], "cycle"), ([0, 7], "outside the sentence")],
)
def test_what_is_no_tree_is_refused(heads, cause):
    broken = tree(heads)
    for walk in (lambda word: broken.root, broken.parent, broken.children, broken.subtree):
        with pytest.raises(NparseError, match=cause):
            walk(broken[0])


def test_several_roots_and_foreign_words():
    forest = tree([0, 0, 2])
    assert ids(forest.subtree(forest[1])) == [2, 3]
    for walk, cause in (
        (lambda: forest.root, "2 roots"),
        (lambda: forest.children(1), "expected a Word"),
        (lambda: forest.parent(Sentence(["other"])[0]), "no word 1"),
    ):
        with pytest.raises(NparseError, match=cause):
            walk()


def test_copies_and_pickles_do_not_keep_stale_links():
    first = tree([0, 1])
    assert first.root.id == 1 and with_column(first, HEAD, ["2", "0"]).root.id == 2
    assert b"nparse.data.links" not in pickle.dumps(first) and pickle.loads(pickle.dumps(first)).root == first.root


def test_read_and_parsed_sentences_are_alike(parser):
    for parsed in parser.parse(nparse.read_conllu(SAMPLE_DEV)):
        [read] = nparse.read_conllu(io.StringIO(str(parsed)))
        [bare] = nparse.read_conllu(io.StringIO(str(parsed).replace("# text", "# other")))
        assert read.to_dict() == parsed.to_dict() and read.subtree(read.root) == list(parsed)
        assert bare.text == parsed.text == read.comment("text") and read.sent_id.startswith("sample-dev-")
        for word in read:
            assert ("|".join(map("=".join, word.features.items())) or "_") == word.feats


def test_write_conllu_replaces_a_file_only_on_success(tmp_path):
    path = shutil.copy(SAMPLE_DEV, tmp_path / "trees.conllu")
    nparse.write_conllu(nparse.read_conllu(path), path)
    for bad, cause in (([tree([0]), "text"], "item 1"), ([Sentence(["a\tb"])], "tab"), (None, "list of trees")):
        with pytest.raises(NparseError, match=cause):
            nparse.write_conllu(bad, path)
    assert path.read_bytes() == SAMPLE_DEV.read_bytes() and list(tmp_path.iterdir()) == [path]
    nparse.write_conllu(tree([0, 1]), path)
    assert list(nparse.read_conllu(path)) == [tree([0, 1])]


def test_write_conllu_spares_runs_and_checkpoints(checkpoint, tmp_path):
    run = shutil.copytree(checkpoint.parent, tmp_path / "run")
    for name, kind in (("best/model.safetensors", "checkpoint"), ("dev.conllu", "run")):
        with pytest.raises(NparseError, match=f"file of a {kind}"):
            nparse.write_conllu([], run / name)


def test_write_conllu_keeps_conllu_plus_readable(tmp_path):
    _, second = nparse.read_conllu(io.StringIO(PLUS))
    nparse.write_conllu([second], tmp_path / "out")
    assert [sentence.to_dict() for sentence in nparse.read_conllu(tmp_path / "out")] == [second.to_dict()]
    with pytest.raises(NparseError, match="cannot follow"):
        nparse.write_conllu([second, tree([0])], tmp_path / "out")
