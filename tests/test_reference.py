"""docs/reference/ is what the code says today, and leaves nothing out."""

import re

import pytest
import yaml
from commands import REPOSITORY, call, succeeds

import nparse
from nparse import registry
from nparse.config.values import flatten


@pytest.fixture(scope="module")
def pages():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(REPOSITORY / "scripts")
        import reference

        return reference.pages()


def test_the_reference_is_current(pages):
    committed = {path.name: path.read_text(encoding="utf-8") for path in (REPOSITORY / "docs/reference").iterdir()}
    stale = [name for name in sorted({*pages, *committed}) if pages.get(name) != committed.get(name)]
    assert not stale, "run scripts/write-reference"


def test_everything_has_a_description(pages):
    assert not re.findall(r"NO DESCRIPTION: \S+", "".join(pages.values()))


def test_every_setting_of_a_job_is_listed(pages):
    listed = set(re.findall(r"^\| `([\w.]+)` ", pages["settings.md"], re.MULTILINE))
    printed = flatten(yaml.safe_load(succeeds(call("train", "--cfg", "job")).stdout))
    assert {key for key in printed if not key.endswith(".kind")} <= listed
    for group, names in registry.BUILT_IN.items():
        for name in names:
            assert {name, *(f"{group}.{key}" for key in registry.find(group, name).keys)} <= listed


def test_every_exported_name_has_a_section(pages):
    sections = re.findall(r"^## (\w+)", pages["python.md"] + pages["plugins.md"], re.MULTILINE)
    assert sorted(sections) == sorted(nparse.__all__)
