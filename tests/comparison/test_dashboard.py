"""The page, as a browser sees it."""

import html
import json
import os
import re
import shutil
import statistics
import subprocess

import pytest
from commands import nparse
from comparison.run_folders import treebank, write_run, write_sweep

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --window-size=1400,1000 --dump-dom"""
MARKUP = "<script>document.title='run'</script>$\\x{$語"

PROBE = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const fadedLines = () => all(".chart [data-group]").filter((each) => getComputedStyle(each).opacity < 1);
const seen = {
  title: document.title,
  scripts: document.scripts.length,
  overflows: document.documentElement.scrollWidth > innerWidth,
  ids: all("[id]").map((each) => each.id),
  references: all("[href], [src], use").map((each) => each.getAttribute("href") ?? each.src ?? each.href.baseVal),
  charts: all(".chart").map((each) => [each.firstChild.textContent, each.lastElementChild.getBBox().height]),
  chartTexts: all(".chart text").map((each) => each.textContent),
  words: all(".pair .word").map((each) => each.textContent),
  pairs: all("details[open] .pair").map((pair) => [...pair.children].map((each) => each.getBoundingClientRect().top)),
  rows: all("table.results tbody tr").map((row) => row.innerText),
  text: document.body.innerText,
};
const button = document.querySelector(".legend button");
button.click();
seen.faded = [...new Set(fadedLines().map((each) => each.dataset.group))].sort();
button.click();
seen.fadedAfterwards = fadedLines().length;
const frame = document.body.appendChild(document.createElement("iframe"));
frame.style.width = "375px";
frame.contentDocument.write(document.querySelector("style").outerHTML + document.querySelector("main").outerHTML);
seen.cutOnPhone = [...frame.contentDocument.querySelectorAll("td, .conclusion")]
  .filter((each) => each.getBoundingClientRect().right > 375).map((each) => each.textContent);
seen.cellsOnPhone = frame.contentDocument.querySelectorAll("td.verdict").length;
document.body.textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    top = tmp_path_factory.mktemp("page")
    write_sweep(top / "runs")
    odd = {"gold": treebank(1, word=MARKUP, labels=[MARKUP]), "data": {"treebank": MARKUP}}
    write_run(top / "runs/odd/0", system=MARKUP, **odd)
    write_run(top / "runs/odd/1", oracle="static", errors=0.3, **odd)
    write_run(top / "runs/odd/2", status="failed", error=MARKUP, **odd)
    page = top / "page.html"
    result = nparse("compare", top / "runs", "--table", "system+oracle,treebank", "-o", page)
    assert result.returncode == 0 and "Warning" not in result.stderr, result.stderr
    return page


@pytest.fixture(scope="module")
def phone(browser, report):
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto(report.as_uri())
    return page


@pytest.fixture(scope="module")
def seen(report):
    if CHROMIUM is None:
        pytest.skip("needs chromium")
    top, page = report.parent, report.with_name("probed.html")
    page.write_text(report.read_text("utf-8").replace("</body>", PROBE + "</body>"), "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={top / 'profile'}", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))


@pytest.mark.quick
def test_every_view_is_there(seen):
    drawn = " ".join(caption for caption, height in seen["charts"] if height > 100)
    for name in ("system × oracle", "Dev LAS", "Parsing", "arc length", "sentence length", "gold path", "first error"):
        assert name in drawn
    for heading in ("LAS by gold relation", "Non-projective arcs", "Where the runs differ", "Not comparable"):
        assert heading in seen["text"]
    assert seen["pairs"] and all(left == right for left, right in seen["pairs"])
    assert not seen["overflows"]


def test_the_heat_map_agrees_with_the_table(seen):
    scores = [row.split("\t")[2] for row in seen["rows"]]
    assert len(scores) == 7 and set(scores[3:]) <= set(seen["chartTexts"])


def test_the_page_refers_only_to_itself(seen):
    assert len(set(seen["ids"])) == len(seen["ids"])
    assert seen["references"] and set(seen["references"]) <= {f"#{name}" for name in seen["ids"]}


def test_users_text_stays_text(seen):
    assert seen["title"].startswith(MARKUP) and seen["scripts"] == 2
    assert MARKUP in seen["words"] and MARKUP in "".join(seen["chartTexts"])


def test_the_legend_highlights_a_group(seen):
    assert (seen["faded"], seen["fadedAfterwards"]) == (["1", "2"], 0)


def test_on_a_phone_no_number_or_verdict_is_cut(seen):
    assert seen["cutOnPhone"] == [] and seen["cellsOnPhone"] == 7 + 2


def test_on_a_phone_charts_are_readable_under_their_legend(phone):
    sizes = phone.evaluate("""[...document.querySelectorAll(".chart text")].map(
        (text) => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a)""")
    assert min(sizes) > 8.5 and statistics.median(sizes) > 10
    phone.locator("#section-2 .chart").last.scroll_into_view_if_needed()
    assert phone.locator("#section-2 .legend").bounding_box()["y"] == 0
    assert phone.evaluate("document.documentElement.scrollWidth") == 375


def test_all_differing_sentences_are_listed_with_the_largest_gap_first(phone):
    contrast = phone.locator("#section-2 .contrast").last
    contrast.locator("summary").click()
    while contrast.locator("button").is_visible():
        contrast.locator("button").click()
    wins = re.search(r"on (\d+) sentences?, .* on (\d+)", contrast.locator("summary").inner_text()).groups()
    entries = [
        re.search(r"(.*) · (\d+) against (\d+)", text) for text in contrast.locator("li small").all_inner_texts()
    ]
    gaps = [abs(int(entry[2]) - int(entry[3])) for entry in entries]
    assert len(gaps) == sum(map(int, wins)) > 25 and gaps == sorted(gaps, reverse=True)
    assert f"{entries[0][1]} ·" in contrast.locator("figcaption").first.inner_text()
    hits = contrast.locator("li").first.locator("td:nth-child(2).hit, td:nth-child(3).missed").count()
    misses = contrast.locator("li").first.locator("td:nth-child(2).missed, td:nth-child(3).hit").count()
    assert (hits - misses) / 2 == int(entries[0][2]) - int(entries[0][3])


def test_the_page_has_the_table_and_says_how_to_get_the_figures(phone):
    assert phone.locator(".pivot tbody tr").count() == 5 and phone.locator(".pivot b").count() == 3
    assert {"across-treebanks", "dev-differences"} <= set(phone.locator(".chart code").all_inner_texts())
    assert "--figures DIR" in phone.inner_text("footer")
