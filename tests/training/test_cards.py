"""The cards of exports, and cards that the user has edited."""

import shutil

from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, succeeds
from huggingface_hub import ModelCard

import nparse


def las_on(folder):
    results = ModelCard.load(folder / "README.md").data.eval_results or []
    return {
        (result.dataset_split, result.metric_type): result.metric_value
        for result in results
        if "las_" in result.metric_type[:4]
    }


def test_the_cards_of_a_run_and_its_export_have_their_scores(checkpoint, exported):
    for folder in (checkpoint, exported):
        scores = nparse.evaluate(SAMPLE_DEV, model=folder)
        assert las_on(folder) == {("dev", f"las_{source}"): round(own["LAS"], 2) for source, own in scores.items()}


def test_an_export_claims_no_scores_that_are_not_its_own_and_keeps_an_edited_card(checkpoint, tmp_path):
    source = shutil.copytree(checkpoint, tmp_path / "source")
    succeeds(call("export", source, "--int8", "-o", tmp_path / "unscored"))
    assert not las_on(tmp_path / "unscored")
    assert "those of the checkpoint that it was exported from" in (tmp_path / "unscored/README.md").read_text()

    edited = (source / "README.md").read_text().replace("## Limits", "My own words.\n\n## Limits")
    (source / "README.md").write_text(edited)
    succeeds(call("export", source, "--int8", "--test", SAMPLE_TRAIN, "-o", tmp_path / "scored"))
    added = (tmp_path / "scored/README.md").read_text().removeprefix(edited)
    score = nparse.evaluate(SAMPLE_TRAIN, model=tmp_path / "scored")["raw_text"]["LAS"]
    assert added.startswith("\n## This copy") and f"{score:.2f}" in added
