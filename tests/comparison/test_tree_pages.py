"""The pages of draw and audit, opened from a file at a phone's width."""

import pytest
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, succeeds
from comparison.run_folders import conllu

CONTRACTED = """# sent_id = news-17
1\tWe\t_\t_\t_\t_\t4\tnsubj\t_\t_
2-3\tdidn’t\t_\t_\t_\t_\t_\t_\t_\t_
2\tdid\t_\t_\t_\t_\t4\taux\t_\t_
3\tnot\t_\t_\t_\t_\t4\tadvmod\t_\t_
4\tgo\t_\t_\t_\t_\t0\troot\t_\t_
5\t.\t_\t_\t_\t_\t4\tpunct\t_\t_

"""
IN_VIEW = """(word) => {
  const box = word.getBoundingClientRect(), frame = word.closest(".scroll").getBoundingClientRect();
  return frame.left <= box.left && box.right <= frame.right && frame.right <= innerWidth;
}"""


def chain(word, length, mislabelled=None):
    labels = ["obj" if head == mislabelled else "dep" for head in range(length)]
    return conllu([[(f"{word}{head}", head, label) for head, label in enumerate(labels)]])


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 375, "height": 700})
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    for name, mislabelled in (("gold", None), ("parsed", 30)):
        long_ones = chain("word", 40, mislabelled) + chain("מילה", 40, mislabelled) + chain("שלום", 40)
        (folder / name).write_text(long_ones + CONTRACTED + chain("short", 2) * 8, "utf-8")
    succeeds(call("draw", folder / "parsed", "--gold", folder / "gold", "-o", folder / "page.html"))
    return folder / "page.html"


def captions(page):
    return page.locator("figure:visible figcaption").all_text_contents()


def test_search_finds_ids_pasted_text_and_contractions(page, drawn):
    page.goto(drawn.as_uri())
    for query in ("news-17", "didn't", "We  didn’t go.", "did not"):
        page.fill("[name=words]", query)
        assert captions(page) == ["news-17"], query
    assert page.locator(".sentence:visible").text_content() == "We didn’t go ."


def test_marked_words_and_the_start_of_hebrew_are_in_view(page, drawn):
    page.goto(drawn.as_uri())
    for sort in ("", "length"):
        page.select_option("[name=sort]", sort)
        words = [*page.locator("[data-marked]").all(), page.locator(".word", has_text="שלום0")]
        assert [word.evaluate(IN_VIEW) for word in words] == [True] * 3
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_the_view_keeps_in_step_with_the_form(page, drawn):
    page.goto(drawn.as_uri())
    page.evaluate("scrollTo(0, 1500)")
    page.select_option("[name=sort]", "length")
    form = page.locator("form").bounding_box()
    assert page.locator("figure").first.bounding_box()["y"] == pytest.approx(form["y"] + form["height"], abs=2)
    page.fill("[name=words]", "news")
    page.goto("about:blank")
    page.go_back()
    page.locator("output", has_text="1 of the 12").wait_for(timeout=10_000)
    assert page.input_value("[name=words]") == "news" and captions(page) == ["news-17"]


def test_no_errors_is_said_in_words(page, drawn, tmp_path):
    gold = drawn.with_name("gold")
    for name in ("out.html", "out.svg", "out.tex"):
        succeeds(call("draw", gold, "--gold", gold, "--errors", "-o", tmp_path / name))
        assert "No sentence has a wrong head or relation, of 12" in (tmp_path / name).read_text("utf-8")
    page.goto((tmp_path / "out.html").as_uri())
    assert "0 of" not in page.inner_text("body")


def test_an_audit_explains_itself(page, checkpoint, tmp_path):
    (tmp_path / "both.conllu").write_text(SAMPLE_DEV.read_text() + SAMPLE_TRAIN.read_text())
    log = succeeds(call("audit", checkpoint, tmp_path / "both.conllu", "-n", 5, "-o", tmp_path / "page.html")).stderr
    total = log.partition("disagrees in ")[2].split()[0]
    page.goto((tmp_path / "page.html").as_uri())
    text = page.inner_text("body")
    for fact in (f"both.conllu was audited with {checkpoint}", f"5 of {total} findings", "from 0 to 1", "trained on"):
        assert fact in text
    tooltips = page.locator("svg title, option").all_text_contents()
    assert "wrong" not in " ".join([page.inner_text(".key"), *tooltips]) and "disputed" in text
    assert [word.evaluate(IN_VIEW) for word in page.locator("[data-marked]").all()] == [True] * 5
