"""`head=pair`, `decoder=exact` and `loss=crf` through the command line and the parser, and with everything else."""

import json
import math
import random

import pytest
from brute_force import is_projective, is_tree, meets, trees
from commands import call, drop_checksums, metrics, refusal, succeeds, train_arguments, weights
from commands import train as train_with_tokenizer

import nparse
from nparse import Arc, Sentence, Span
from nparse.runs.record import read_settings

HYBRID = ["system=arc_hybrid", "tokenizer=none"]
CRF = ["loss=crf", "system.unambiguous=true", "trainer.epochs=6"]
WORDS = ["She", "wants", "to", "read", "it"]


def train(folder, data, *overrides):
    return train_with_tokenizer(folder, data, *HYBRID, *overrides)


def load(folder):
    return nparse.load(folder, precision="fp32")


def heads(folder, data, **options):
    return [tree.heads for tree in load(folder).parse(nparse.read_conllu(data), **options)]


@pytest.fixture(scope="module")
def runs(few, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    train(folder / "local", few, "head=pair", "trainer.epochs=4")
    train(folder / "crf", few, *CRF)
    return folder


@pytest.fixture(scope="module")
def local(runs):
    return runs / "local/best"


@pytest.fixture(scope="module")
def crf(runs):
    return runs / "crf/best"


def assert_wide_beam_is_exact(folder, data):
    parser = load(folder)
    sentences = [sentence.words[:length] for sentence, length in zip(nparse.read_conllu(data), [1, 2, 3, 4, 5, 5, 6])]
    exact = parser.parse(sentences, exact=True, nbest=4)
    assert [ranked[0].heads for ranked in exact] == [tree.heads for tree in parser.parse(sentences, exact=True)]
    for by_chart, by_beam in zip(exact, parser.parse(sentences, beam=1024, nbest=4)):
        assert [tree.heads for tree in by_chart] == [tree.heads for tree in by_beam]
        assert [tree.score for tree in by_chart] == pytest.approx([tree.score for tree in by_beam], abs=1e-4)


def test_a_very_wide_beam_finds_what_exact_decoding_does(local, crf, few):
    assert_wide_beam_is_exact(local, few)
    assert_wide_beam_is_exact(crf, few)


@pytest.mark.parametrize(
    "overrides",
    [
        "system.unambiguous=true system.single_root=false",
        "loss=beam decoder.width=3",
        "loss=hinge oracle=static transform=postponed",
        "loss=risk data.treebank_embeddings=true encoder=scratch_transformer",
    ],
)
def test_other_losses_and_oracles_train_a_model_that_decodes_exactly(overrides, few, tmp_path):
    run = train(tmp_path, few, "decoder=exact", *overrides.split())
    assert read_settings(run)["head"]["kind"] == "pair"
    assert_wide_beam_is_exact(run / "best", few)
    assert json.loads((run / "best/config.json").read_text())["exact"]


def test_no_beam_scores_higher_on_whole_sentences(local, few):
    parser = load(local)
    gold = list(nparse.read_conllu(few))
    by_beam = parser.parse(gold, beam=2, nbest=1)
    gains = [exact.score - found.score for [exact], [found] in zip(parser.parse(gold, exact=True, nbest=1), by_beam)]
    assert min(gains) > -1e-5 and max(gains) > 1e-3


def test_the_crf_learns_and_brings_its_own_parts(crf, few):
    settings = read_settings(crf.parent)
    assert [settings[group]["kind"] for group in ("head", "oracle", "decoder")] == ["pair", "none", "exact"]
    gold = list(nparse.read_conllu(few))
    assert nparse.evaluate(gold, load(crf).parse(gold))["UAS"] > 35
    assert heads(crf, few) == heads(crf, few, exact=True) != heads(crf, few, beam=1)


def test_a_crfs_trees_share_one_probability_and_give_the_confidence(crf):
    parser = load(crf)
    [ranked] = parser.parse([WORDS], nbest=256)
    assert sorted(tuple(tree.heads) for tree in ranked) == trees(5, True, True)
    probabilities = [math.exp(2 * len(WORDS) * tree.score) for tree in ranked]
    assert sum(probabilities) == pytest.approx(1, abs=1e-4)
    model = parser._model
    model.calibration = model.calibration * 0 + [0, -1, *[0] * 14]  # only the doubt about the word's own arc counts
    for options in ({}, {"beam": 1}):
        [best] = parser.parse([WORDS], confidence=True, **options)
        for word, head in enumerate(best.heads):
            marginal = sum(share for tree, share in zip(ranked, probabilities) if tree.heads[word] == head)
            assert best.confidence[word] == pytest.approx(1 / (1 + 1e-4 - math.log(marginal)), abs=1e-3)


def test_the_crfs_loss_is_the_surprisal_of_a_whole_or_partial_tree(crf, tmp_path):
    [ranked] = load(crf).parse([WORDS], nbest=256)
    still = ["encoder.learning_rate=0", "encoder.dropout=0", "encoder.feature_dropout=0", "encoder.word_dropout=0"]
    still += ["loss.tag_weight=0", "loss.lemma_weight=0", "data.variation=0", "trainer.precision=fp32"]
    # The last has two arcs that cross, of which the shorter counts.
    for known, counted in [("2 0 4 2 _", "2 0 4 2 _"), ("_ _ 4 _ _", "_ _ 4 _ _"), ("4 _ 5 _ _", "_ _ 5 _ _")]:
        data = tmp_path / "partial.conllu"
        rows = [
            f"{at}\t{word}\t_\t_\t_\t_\t{head}\t_\t_\t_\n"
            for at, (word, head) in enumerate(zip(WORDS, known.split()), 1)
        ]
        data.write_text("".join(rows) + "\n")
        whole = crf.parent / "dev.gold.conllu"
        run = tmp_path / known.replace(" ", "")
        train(run, data, f"model.init={crf}", "trainer.epochs=1", f"data.dev={whole}", *still)
        arcs = [Arc(int(head), word) for word, head in enumerate(counted.split(), 1) if head != "_"]
        probability = sum(math.exp(10 * tree.score) for tree in ranked if meets(tree.heads, arcs, []))
        assert 5 * metrics(run)[-1]["train/loss"] == pytest.approx(-math.log(probability), abs=1e-3)


def test_constraints_give_the_best_tree_that_meets_them(local, crf):
    chance = random.Random(1)
    for parser in (load(local), load(crf)):
        [ranked] = parser.parse([WORDS], exact=True, nbest=256)
        for some in chance.sample(trees(5), 60):
            word, other = chance.sample(range(1, 6), 2)
            arcs = [Arc(some[word - 1], word), Arc(some[other - 1], other)][: chance.randint(0, 2)]
            span = Span(start := chance.randint(1, 4), min(start + 2, 5), chance.choice(["any", "root", "none"]))
            spans = [span] if meets(some, [], [span]) else []
            forbidden = [Arc(head, at) for at, head in enumerate(ranked[0].heads, 1) if some[at - 1] != head][:1]

            def obeys(tree):
                return meets(tree.heads, arcs, spans) and not any(meets(tree.heads, [arc], []) for arc in forbidden)  # noqa: B023

            [found] = parser.parse([Sentence(WORDS, arcs, spans, forbidden)], exact=True, confidence=True)
            assert is_tree(found.heads) and obeys(found)
            if is_projective(some):
                assert found.heads == next(filter(obeys, ranked)).heads


def test_the_command_takes_it_with_other_options(local, few):
    output = succeeds(call("parse", local, few, "--exact", "--nbest", 2, "--confidence", "--ud-rules")).stdout
    assert output.count("# rank = 1") == 35 and "# rank = 2" in output and "Confidence=" in output
    [tree] = load(local).parse([Sentence(WORDS, labels={1: "root", 4: "obj"})], exact=True)
    assert (tree.heads[0], tree.deprels[3]) == (0, "obj")


def test_a_spacy_pipeline_takes_it(local):
    import spacy

    parser = nparse.load(local)
    sentences = [sentence.words for sentence in nparse.read_conllu(local.parent / "dev.gold.conllu")]
    nlp = spacy.blank("en")
    nlp.add_pipe("nparse", config={"checkpoint": str(local), "exact": True})
    for words, tree in zip(sentences, parser.parse(sentences, exact=True)):
        doc = nlp(spacy.tokens.Doc(nlp.vocab, words, sent_starts=[True] + [False] * (len(words) - 1)))
        assert [0 if token.head == token else token.head.i + 1 for token in doc] == tree.heads


def test_exports_and_ensembles(local, crf, checkpoint, few, tmp_path):
    for name, folder in (("local", local), ("crf", crf)):
        succeeds(call("export", folder, "-o", tmp_path / name))
        assert "average" in succeeds(call("ensemble", folder, tmp_path / name, "-o", tmp_path / f"{name}s")).stderr
        for options in ({}, {"exact": True}, {"beam": 2}):
            expected = heads(folder, few, **options)
            assert heads(tmp_path / name, few, **options) == heads(tmp_path / f"{name}s", few, **options) == expected
    assert "vote" in succeeds(call("ensemble", crf, crf, local, "-o", tmp_path / "vote", "--dev", few)).stderr
    assert heads(tmp_path / "vote", few) == heads(tmp_path / "vote", few, exact=True) == heads(crf, few)
    succeeds(call("ensemble", crf, checkpoint, "-o", tmp_path / "mixed"))
    assert "needs members that were trained with" in refusal(call("parse", tmp_path / "mixed", few, "--exact"))


def test_teaching_and_fine_tuning(local, crf, few, tmp_path):
    def parts(name, *overrides):
        settings = read_settings(train(tmp_path / name, few, "trainer.epochs=1", *overrides))
        return " ".join(settings[group]["kind"] for group in ("head", "oracle", "loss", "decoder"))

    assert parts("asks", "head=pair", f"model.teacher={local}") == "pair teacher nll greedy"
    assert parts("other_head", f"model.teacher={local}") == "mlp dynamic nll greedy"
    assert parts("of_trees", "loss=crf", f"model.teacher={crf}") == "pair none crf exact"
    assert parts("to_crf", "loss=crf", f"model.init={local}") == "pair none crf exact"
    assert parts("from_crf", "loss=nll", f"model.init={crf}") == "pair dynamic nll exact"
    assert parts("to_mlp", "head=mlp", f"model.init={crf}") == "mlp dynamic nll greedy"
    asking = [*HYBRID, "head=pair", "system.unambiguous=true", "oracle=teacher", f"model.teacher={crf}"]
    assert "neither loss=crf" in refusal(call(*train_arguments(tmp_path / "refused", few, *asking)))


def test_resuming_repeats_the_run(crf, few, tmp_path, monkeypatch):
    from nparse.training.trainer import Trainer

    train_epoch = Trainer.train_epoch

    def interrupted(trainer, epoch):
        if epoch == 3:
            raise KeyboardInterrupt
        return train_epoch(trainer, epoch)

    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "train_epoch", interrupted)
        call(*train_arguments(tmp_path, few, *HYBRID, *CRF))
    assert "Resuming after epoch 2" in succeeds(call("train", f"run_dir={tmp_path}", "resume=true")).stderr
    assert weights(tmp_path) == weights(crf.parent)


def test_an_arc_hybrid_run_from_before_the_new_settings_resumes_teaches_and_averages(few, tmp_path):
    old = train(tmp_path / "old", few, "trainer.epochs=1")
    (old / "config.yaml").write_text((old / "config.yaml").read_text().replace("  unambiguous: false\n", ""))
    for folder in (old / "best", old / "last"):
        settings = json.loads((folder / "config.json").read_text())
        del settings["system"]["unambiguous"], settings["exact"]
        (drop_checksums(folder) / "config.json").write_text(json.dumps(settings))
    new = train(tmp_path / "new", few, "trainer.epochs=1", f"model.teacher={old / 'best'}")
    assert read_settings(new)["oracle"]["kind"] == "teacher"
    assert "average" in succeeds(call("ensemble", old / "best", new / "best", "-o", tmp_path / "both")).stderr
    assert "Resuming" in succeeds(call(*train_arguments(old, few, *HYBRID, "resume=true"))).stderr


def test_compare_shows_exact_beside_the_beams_with_their_search_errors(local, few):
    report = json.loads(succeeds(call("compare", local.parent, "--beams", "1,4", "--json")).stdout)
    errors = {group["name"]: group["metrics"]["search_errors"] for group in report["sections"][0]["groups"]}
    parser = nparse.load(local)
    exact = parser.parse(nparse.read_conllu(few), exact=True)
    assert errors["beam=exact"] is None
    for width in (1, 4):
        others = [one.heads != other.heads for one, other in zip(parser.parse(exact, beam=width), exact)]
        assert errors[f"beam={width}"]["mean"] == pytest.approx(100 * sum(others) / len(others)) and any(others)
    assert "search errors" in succeeds(call("compare", local.parent, "--beams", "1")).stdout


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("loss=crf", "loss=crf needs system=arc_hybrid, not arc_eager"),
        ("decoder=exact system=swap", "decoder=exact needs system=arc_hybrid"),
        ("head=pair system=arc_standard", "head=pair needs system=arc_hybrid"),
        ("system=arc_hybrid decoder=exact head=mlp", "decoder=exact needs head=pair, not mlp"),
        ("system=arc_hybrid loss=crf head=biaffine", "loss=crf needs head=pair"),
        ("system=arc_hybrid loss=crf oracle=static", "oracle=static has no meaning"),
        ("system=arc_hybrid head=pair model.children=true", "model.children"),
        ("system=arc_hybrid head=pair oracle=none", "needs an oracle"),
        ("system=graph loss=crf", "loss=crf has no meaning"),
        ("system=graph decoder=exact", "decoder=exact has no meaning"),
    ],
)
def test_settings_that_do_not_fit_are_refused_before_any_data_is_read(overrides, message, tmp_path):
    assert message in refusal(call(*train_arguments(tmp_path / "run", tmp_path / "absent", *overrides.split())))


def test_another_model_a_beam_and_a_long_sentence_are_refused(local, checkpoint, few, tmp_path):
    assert "needs a model that was trained with" in refusal(call("parse", checkpoint, few, "--exact"))
    assert "exact decoding has no beam" in refusal(call("parse", local, few, "--exact", "--beam", 2))
    parser = load(local)
    long = [["word"] * 501]
    assert is_tree(parser.parse(long)[0].heads)
    for options, limit in [({"exact": True}, 500), ({"confidence": True}, 500), ({"exact": True, "nbest": 2}, 200)]:
        with pytest.raises(nparse.NparseError, match=f"it has 501 words, and the limit .* is {limit}"):
            parser.parse(long, **options)
    nparse.write_conllu(parser.parse(long), tmp_path / "long.conllu")
    training = train_arguments(tmp_path / "run", tmp_path / "long.conllu", *HYBRID, "loss=crf")
    assert "it has 501 words, and the system's limit is 500" in refusal(call(*training))
