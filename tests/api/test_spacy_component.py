import pytest
import spacy
from spacy.tokens import Doc, Span

from nparse.api.spacy_component import noun_chunks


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
