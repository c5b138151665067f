import json

import pytest
from brute_force import SYSTEMS
from commands import SAMPLE_DEV, call, nparse, refusal, succeeds
from conllu_samples import TWO_SENTENCES, tree_text, treebank

ALL3 = ["system=bottom_up", "system.reductions=[la21,ra21,la31,ra31,la32,ra32]"]


def coverage(file, *overrides):
    return json.loads(succeeds(call("coverage", file, *overrides, "--json")).stdout)


def test_coverage_applies_no_transform_unless_named():
    text = tree_text([3, 0, 2, 2]) + tree_text([2, 0]) + tree_text([0, 0]) + tree_text(["_", 0])
    counts = json.loads(succeeds(nparse("coverage", "-", "--json", stdin=text)).stdout)
    assert counts == {"sentences": 4, "nonprojective": 1, "underivable": 2, "partial": 1, "nonprojective_arcs": 1}
    assert [coverage(SAMPLE_DEV, x)["underivable"] for x in ("system=spine", "transform=auto", "system=swap")] == [
        6,
        0,
        0,
    ]


@pytest.mark.parametrize(
    ("name", "sentences", "crossing", "underivable", "base", "added"),
    [
        ("en_ewt-ud-train", 12544, 288, [31, 7, 25], 51, [85, 113, 52]),
        ("hu_szeged-ud-train", 910, 177, [7, 4, 4], 51, [50, 65, 39]),
        ("la_perseus-ud-train", 1334, 547, [128, 28, 91], 44, [165, 214, 64]),
        ("wo_wtb-ud-train", 1188, 32, [6, 2, 2], 38, [24, 36, 24]),
        ("nl_alpino-ud-dev", 718, 68, [10, 5, 4], 38, [29, 42, 28]),
        ("da_ddt-ud-dev", 564, 104, [9, 1, 8], 36, [51, 71, 39]),
        ("sv_talbanken-ud-dev", 504, 24, [0, 0, 0], 41, [16, 27, 22]),
    ],
)
def test_coverage_of_real_treebanks(name, sentences, crossing, underivable, base, added):
    file = treebank(name)
    counts = coverage(file, "system=arc_standard")
    assert (counts["sentences"], counts["nonprojective"], counts["underivable"]) == (sentences, crossing, crossing)
    systems = (["system=attardi"], ["system=attardi", "system.depth=4"], ALL3)
    assert [coverage(file, *system)["underivable"] for system in systems] == underivable
    lifted = [coverage(file, "transform=auto", f"transform.encoding={name}") for name in ("head", "head_path", "path")]
    assert [(c["underivable"], c["labels"], c["added_labels"]) for c in lifted] == [(0, base, n) for n in added]


def test_trace_shows_each_state_and_cost(tmp_path):
    (tmp_path / "input").write_text(TWO_SENTENCES)
    lines = succeeds(call("trace", tmp_path / "input", "--sentence", 1)).stdout.splitlines()
    assert lines[3].split() == ["2", "Zoë/1", "|", "sings/2", "ROOT/0", "la(2>1)", "la(2>1)=0", "ra(1>2)=2"]
    assert lines[-2] == "# heads: 2 0 (0 wrong)"
    assert "no sentence 3" in refusal(call("trace", tmp_path / "input", "--sentence", 3))


@pytest.mark.parametrize("system", sorted({settings["kind"] for settings in SYSTEMS.values()}))
def test_the_traced_oracle_builds_every_tree(system):
    shown = succeeds(call("trace", SAMPLE_DEV, f"system={system}", "transform=pseudo_projective")).stdout
    assert shown.count("(0 wrong)") == 35


def test_trace_follows_a_checkpoint(checkpoint, parser, tmp_path):
    (tmp_path / "input").write_text(TWO_SENTENCES)
    shown = succeeds(call("trace", tmp_path / "input", "--checkpoint", checkpoint)).stdout
    assert "probabilities" in shown
    for tree in parser.parse([["Zoë", "sings"], ["de", "le", "café"]]):
        assert f"# heads: {' '.join(map(str, tree.heads))} (" in shown


@pytest.mark.parametrize("command", ["coverage", "trace"])
def test_files_are_read_like_any_other(command, tmp_path):
    results = []
    for encoding, flags in (("utf-8", []), ("utf-16", []), ("latin-1", ["--encoding", "latin-1"])):
        (tmp_path / "input").write_bytes(TWO_SENTENCES.replace("\n", "\r\n").encode(encoding))
        results.append(succeeds(call(command, tmp_path / "input", *flags)).stdout)
    assert len(set(results)) == 1
    assert "input:2" in refusal(call(command, tmp_path / "input"))
    (tmp_path / "input").write_text(tree_text([2, 1, 0]))
    assert "cycle" in refusal(call(command, tmp_path / "input"))
