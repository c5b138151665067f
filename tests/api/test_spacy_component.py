import pickle
import shutil

import pytest
import spacy
from commands import REPOSITORY
from spacy.tokens import Doc, Span
from spacy.training import Example

import nparse
from nparse.api.spacy_component import noun_chunks
from nparse.api.spacy_component.docs import doc_of


def pipeline(checkpoint, **config):
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("nparse", config={"checkpoint": str(checkpoint), **config})
    return nlp


def test_it_fills_heads_labels_and_tags(checkpoint, parser):
    doc, empty, blank = pipeline(checkpoint).pipe(["The dog ate the bread. She  sleeps.", "", " "])
    [tree] = parser.parse([["The", "dog", "ate", "the", "bread", "."]])
    assert [0 if token.head == token else token.head.i + 1 for token in doc[:6]] == tree.heads
    assert [token.dep_.lower() for token in doc[:6]] == tree.deprels
    assert [(token.pos_, token.tag_, str(token.morph) or "_") for token in doc[:6]] == list(
        zip(tree.upos, tree.xpos, tree.feats)
    )
    assert [sentence.text for sentence in doc.sents] == ["The dog ate the bread.", "She  sleeps."]
    assert (doc[7].head.text, len(empty), len(blank)) == ("She", 0, 1)


@pytest.mark.parametrize(("mode", "joined"), [(None, False), ("any", True)])
def test_entities_can_be_span_constraints(mode, joined, checkpoint):
    nlp = pipeline(checkpoint, entity_spans=mode)
    doc = nlp.make_doc("She saw the dog.")
    doc.ents = [Span(doc, 1, 3, "TITLE")]
    doc = nlp(doc)
    assert (doc[1].head == doc[2] or doc[2].head == doc[1]) == joined


def test_noun_chunks_follow_ud_relations(checkpoint):
    assert [chunk.text for chunk in pipeline(checkpoint)("The dog ate the bread.").noun_chunks] == [
        "The dog",
        "the bread",
    ]
    words = "She put Ann 's red book on a shelf in New York".split()  # noqa: SIM905
    labels = "nsubj ROOT nmod:poss case amod obj case det obl case compound nmod".split()  # noqa: SIM905
    tags = "PRON VERB PROPN PART ADJ NOUN ADP DET NOUN ADP PROPN PROPN".split()  # noqa: SIM905
    doc = Doc(spacy.blank("en").vocab, words, heads=[1, 1, 5, 2, 5, 1, 8, 8, 1, 11, 11, 8], deps=labels, pos=tags)
    assert [doc[start:end].text for start, end, _ in noun_chunks(doc)] == [
        "She",
        "Ann 's red book",
        "a shelf",
        "New York",
    ]


TEXT = " The dog didn't eat  the bread. She sleeps.\n\nGo! "


def analysis(doc):
    return [(token.text, token.head.i, token.dep_, token.pos_, token.lemma_) for token in doc]


def own_pipeline(checkpoint, **config):
    nlp = spacy.blank("en")
    nlp.add_pipe("nparse", config={"checkpoint": str(checkpoint), **config})
    return nlp


def test_a_saved_pipeline_carries_its_model(exported, tmp_path):
    nlp = own_pipeline(shutil.copytree(exported, tmp_path / "model"), tokenize=True)
    shutil.rmtree(tmp_path / "model")
    nlp.to_disk(tmp_path / "saved")
    spacy.cli.package(tmp_path / "saved", tmp_path, name="trial", create_sdist=False, silent=True)
    [packaged] = tmp_path.glob("en_trial-*/en_trial/en_trial-*")
    from_bytes = spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())
    for other in (spacy.load(packaged), from_bytes, pickle.loads(pickle.dumps(nlp))):
        assert analysis(other(TEXT)) == analysis(nlp(TEXT)) and "nsubj" in other.pipe_labels["nparse"]


def test_a_pipeline_that_holds_only_a_path_still_loads(checkpoint, tmp_path):
    nlp = pipeline(checkpoint)
    nlp.to_disk(tmp_path / "saved")
    shutil.rmtree(tmp_path / "saved/nparse")
    config = tmp_path / "saved/config.cfg"
    config.write_text(config.read_text().replace("tokenize = false\n", ""))
    assert analysis(spacy.load(tmp_path / "saved")(TEXT)) == analysis(nlp(TEXT))
    config.write_text(config.read_text().replace(str(checkpoint), str(tmp_path / "gone")))
    with pytest.raises(nparse.NparseError, match="no such checkpoint"):
        spacy.load(tmp_path / "saved")


def test_the_checkpoints_own_tokens_and_sentences(checkpoint, parser):
    doc = own_pipeline(checkpoint, tokenize=True)(TEXT)
    found = [[token.text for token in sentence if not token.is_space] for sentence in doc.sents]
    assert doc.text == TEXT and found == [tree.words for tree in parser.parse_text(TEXT)]


def test_a_token_of_several_words_stays_whole_and_is_parsed_as_those(checkpoint, parser):
    nlp, [sentence] = own_pipeline(checkpoint), parser.parse_text("She didn't sleep.")
    doc = nlp(doc_of(nlp.vocab, "She xxxxxx sleep.", [sentence]))
    assert [(token.text, token.head.text) for token in doc[:2]] == [("She", "sleep"), ("xxxxxx", "sleep")]
    assert doc[1].lemma_ == "do"


def test_a_doc_without_sentence_marks_is_split_or_warned_of(checkpoint, caplog):
    assert len(list(own_pipeline(checkpoint)(TEXT).sents)) == 3
    old = REPOSITORY / "tests/compatibility/format_1/checkpoints/bottom_up"
    assert len(list(own_pipeline(old)("Go. Stop.").sents)) == 1 and "no sentence marks" in caplog.text


def test_scores_and_the_error_handler(checkpoint):
    nlp = pipeline(checkpoint)
    scores = nlp.evaluate([Example(nlp.make_doc("Go. She ate."), nlp("Go. She ate."))])
    assert [scores[name] for name in ("dep_las", "sents_f", "pos_acc", "morph_acc", "lemma_acc")] == [1] * 5
    failed = []
    nlp.set_error_handler(lambda name, component, docs, error: failed.extend(map(len, docs)))
    assert [doc.text for doc in nlp.pipe(["Go.", "a " * 10_001, "Stop."])] == ["Go.", "Stop."] and failed == [10_001]
