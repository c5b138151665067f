"""The server's page, in a real browser at a phone's width."""

import json
import unicodedata

import pytest
from commands import SAMPLE_DEV, call, succeeds, train_arguments
from playwright.sync_api import expect
from server.page.annotator import GUESSED, PHONE, Annotator, conllu
from server.serving import behind_nginx, serving
from udtools import Validator

UNUSUAL = (
    "\ufeff# newdoc id = <b>\r\n#no space \r\n# text = Don't <i>\r\n1-2\tDon't\t_\t_\t_\t_\t_\t_\t_\tA=b\r\n"
    "1\tDo\tdo\tAUX\t_\t_\t3\taux\t3:aux\tZ=1|A=$&\r\n2\tn't\tnot\tPART\t_\t_\t3\tadvmod\t_\t_\r\n"
    "3\t<i>\te\u0301\tVERB\t_\tb=a|a=b\t0\troot\t_\t_\r\n3.1\tgo\t_\t_\t_\t_\t_\t_\t3:conj\t_\r\n\r\n\r\n"
    "# alone\n\n1\tHi\t_\t_\t_\t_\t_\t_\t_\t_\n\n# the end"
)


@pytest.fixture(scope="module")
def server(exported):
    with serving(f"first={exported}", f"second={exported}") as server:
        yield server


@pytest.fixture
def context(browser):
    """A browser profile of its own, in which no page may fail or ask another host for anything."""
    faults = []
    expect.set_options(timeout=30_000)
    with browser.new_context(viewport=PHONE) as context:
        context.set_default_timeout(30_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("request", lambda request: "://127.0.0.1:" in request.url or faults.append(request.url))
        yield context
    assert not faults


def visit(context, url):
    page = context.new_page()
    page.goto(url)
    expect(page.locator("#model")).to_have_value("first")
    return Annotator(page)


@pytest.fixture
def user(context, server):
    return visit(context, server.url)


def is_valid(text, folder):
    (folder / "download.conllu").write_text(text)
    return bool(Validator(lang="ud", level=2, output=None).validate_files([str(folder / "download.conllu")]))


def test_the_whole_loop(user, checkpoint, tmp_path):
    nouns = ("zephyrs", "brigands", "dawns", "lutes", "gales", "moths")
    (tmp_path / "pool").write_text("\n".join(f"Whither {noun} blew yon {noun} ere {noun} ." for noun in nouns))
    succeeds(call("suggest", checkpoint, tmp_path / "pool", "--words", 1, "-o", tmp_path / "batch.conllu"))
    user.page.set_input_files("#file", tmp_path / "batch.conllu")
    expect(user.page.locator("#progress")).to_have_text("6 to look at, 0 checked")
    assert user.download() == (tmp_path / "batch.conllu").read_text()
    user.press("n", "a", "a", "w", "n", "n")
    expect(user.figure(6).locator("[aria-pressed=true]")).to_be_in_viewport()
    for control in ("#status", "#undo", "#redo", "#download", "#apply"):
        expect(user.page.locator(control)).to_be_in_viewport(ratio=1)
    user.press("l")
    user.page.keyboard.type("mended")
    user.page.fill("#feats", "Number= Plur Case=Nom")
    user.press("Enter")
    user.wait_for_parser()
    user.page.reload()
    expect(user.page.locator("#progress")).to_have_text("2 to look at, 4 checked")
    expect(user.figure(6).locator(".word:focus")).to_be_in_viewport()
    checked = [word for sentence in user.downloaded_sentences() for word in sentence if "Checked" in word.misc]
    assert [word.misc.rpartition("=")[2] for word in checked] == ["Arc", "Arc", "Yes", "Yes"]
    assert (checked[3].lemma, checked[3].feats) == ("mended", "Case=Nom|Number=Plur")
    assert is_valid(user.download(), tmp_path)
    data = [f"data.train=[{SAMPLE_DEV},{tmp_path}/download.conllu]", "data.checked=true", "data.least_confidence=0.6"]
    log = succeeds(call(*train_arguments(tmp_path / "run", SAMPLE_DEV, *data, "trainer.epochs=1"))).stderr
    assert "download.conllu: 4 checked words" in log


def test_only_what_was_changed_differs_in_the_download(user):
    user.open(UNUSUAL)
    assert user.download() == UNUSUAL
    expect(user.page.locator("#reparse")).not_to_be_checked()
    expect(user.page.locator(".token")).to_have_text("Don't")
    assert user.page.locator("figure i, figure b").count() == 0
    user.click(1, 2)
    expected = UNUSUAL.replace("3\taux\t3:aux\tZ=1|A=$&", "2\taux\t3:aux\tZ=1|A=$&|Checked=Arc")
    assert user.download() == expected
    user.page.check("#reparse")
    user.click(1, 3)
    expect(user.status).to_contain_text("is parsed again")
    after = user.download().split("\n")
    changed = [number for number, pair in enumerate(zip(UNUSUAL.split("\n"), after, strict=True)) if len({*pair}) > 1]
    assert set(changed) <= {4, 5, 6} and after[4].endswith("\t3\taux\t3:aux\tZ=1|A=$&|Checked=Arc\r")


def test_dropping_pasting_and_bad_files(user):
    send = """([kind, text]) => {
        const data = new DataTransfer();
        kind === "drop" ? data.items.add(new File([text], "dropped.conllu")) : data.setData("text/plain", text);
        const event = new Event(kind, { bubbles: true, cancelable: true });
        Object.assign(event, { dataTransfer: data, clipboardData: data });
        document.querySelector("#text").dispatchEvent(event);
    }"""
    user.page.evaluate(send, ["drop", conllu(2)])
    expect(user.page.locator("figure")).to_have_count(2)
    user.page.once("dialog", lambda dialog: dialog.accept())
    user.page.evaluate(send, ["paste", conllu(3)])
    expect(user.page.locator("figure")).to_have_count(3)
    for content, cause in [
        (conllu() + conllu().replace("\tobj", ""), "line 14: expected 10 tab-separated columns, found 9"),
        (conllu().replace("3\tobj", "9\tobj"), "line 6: the head 9 is outside"),
        (conllu(2).replace("\n\n", "\n"), "line 9: a new sentence begins here"),
        (conllu(misc="_Checked=Yes"), "line 2: write Checked=Yes"),
        (conllu().replace("dog", "dög").encode("latin-1"), "line 3: this is not UTF-8"),
        ("", "line 1: there are no words"),
    ]:
        user.choose_file(content)
        expect(user.status).to_contain_text(cause)
    assert user.download() == conllu(3)


def test_work_outlasts_leaving_and_is_replaced_only_after_asking(user, context, server):
    user.parse("The dog ate the bread. She sleeps.")
    user.click(5, 2)
    user.wait_for_parser()
    corrected = user.download()
    for replace in (lambda: user.page.click("#parse"), lambda: user.choose_file(conllu())):
        with user.page.expect_event("dialog") as asked:
            user.page.once("dialog", lambda dialog: dialog.dismiss())
            replace()
        assert "1 checked word" in asked.value.message
    user.page.goto(server.url + "/health")
    user.page.go_back()
    assert user.download() == corrected
    other = visit(context, server.url)
    for tab in (user, other):
        expect(tab.notices).to_contain_text("another tab")
    other.click(1, 3)
    user.sees_head(1, 3)
    user.page.close()
    expect(other.notices).to_be_empty()
    other.page.close()
    later = visit(context, server.url)
    later.sees_head(1, 3)
    later.sees_head(5, 2)


def test_storage_that_is_full_or_off_is_named(user, context, server):
    user.page.evaluate("""() => {
        for (let size = 1 << 22, key = 0; size > 10; ) {
            try { localStorage.setItem(key++, "a".repeat(size)); } catch { size >>= 1; }
        }
    }""")
    user.open(conllu())
    expect(user.notices).to_contain_text("storage is full")
    assert user.download() == conllu()
    context.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw new DOMException(); } })")
    expect(visit(context, server.url).notices).to_contain_text("turned off")


def test_corrections_queue_behind_a_slow_reply_and_send_one_sentence(user):
    held = []
    user.open(conllu(1000, GUESSED))
    user.page.check("#ud-rules")
    user.page.route("**/parse", lambda route: held.append(route) if not held else route.continue_())
    user.click(5, 2)
    user.click(1, 3)
    user.click(4, 3, sentence=900)
    assert user.page.locator(".word").count() < 300
    [request] = [json.loads(route.request.post_data) for route in held]
    assert request["ud_rules"] and request["conllu"].count("sent_id") == 1
    held[0].continue_()
    user.wait_for_parser()
    sentences = user.downloaded_sentences()
    assert (sentences[0][4].head, sentences[0][0].head, sentences[899][3].head) == (2, 3, 3)
    assert [number for number, sentence in enumerate(sentences) if sentence.misc != [GUESSED] * 6] == [0, 899]


def test_corrections_are_kept_while_the_server_is_away(user):
    user.open(conllu(2, GUESSED))
    for word, fail, cause in [
        (5, lambda route: route.abort(), "cannot be reached"),
        (1, lambda route: route.fulfill(status=502, body="<html>"), "status 502"),
    ]:
        user.page.route("**/parse", fail)
        user.click(word, 6)
        expect(user.notices).to_contain_text(cause)
        expect(user.notices).to_contain_text("Your work is safe")
    assert user.download().count("Checked=Arc") == 2
    user.page.unroute("**/parse")
    user.page.reload()
    expect(user.status).to_contain_text("is parsed again")
    user.sees_head(5, 6)


def test_conflicts_name_their_words_and_leave_nothing_picked(user):
    user.open(conllu(7, GUESSED).replace("s7\n", "s7\n# forbidden = 6>4\n"))
    user.click(1, 2, sentence=7)
    user.click(2, 1, sentence=7)
    expect(user.page.locator("#status.error")).to_contain_text("cycle: “\u2068The\u2069” (1) is checked")
    expect(user.status).to_be_in_viewport()
    expect(user.page.locator("[aria-pressed=true]")).to_have_count(0)
    user.press("Control+z")
    expect(user.page.locator("#progress")).to_contain_text("0 checked")
    expect(user.word(1, 7)).to_be_focused()
    user.press("Control+y")
    expect(user.page.locator("#progress")).to_contain_text("1 checked")
    user.click(4, 6, sentence=7)
    expect(user.status).to_contain_text("Your correction is safe, but sentence 7")
    assert "conllu:" not in user.status.inner_text() and "(6)" in user.status.inner_text()


def test_what_is_stored_as_checked_is_what_was_shown(user):
    user.open(conllu(misc=GUESSED).replace("NOUN\t_\t_\t3\tobj", "SYM\t_\t_\t3\tobj"))
    user.click(5)
    user.page.select_option("#head", "2")
    user.page.click("#apply")
    user.wait_for_parser()
    user.page.click('[data-label="1"] text')
    user.page.select_option("#label", label="another…")
    for typed in ("root", "det: new", "det:new"):
        user.page.fill("#new-label", typed)
        user.press("Enter")
        assert user.page.is_visible("#editor") == (typed != "det:new")
    user.wait_for_parser()
    user.click(1, 3)
    user.wait_for_parser()
    user.click(4)
    user.page.select_option("#upos", "X")
    user.page.fill("#feats", "plural")
    user.page.click("#apply")
    expect(user.status).to_contain_text("Write features as in")
    user.page.fill("#feats", "")
    user.page.click("#apply")
    user.wait_for_parser()
    [sentence] = user.downloaded_sentences()
    assert [(word.head, word.deprel) for word in sentence[::4]] == [(3, "det:new"), (2, "obj")]
    assert sentence[4].upos == "NOUN" and sentence[4].misc.endswith("Checked=Arc")
    assert (sentence[3].upos, sentence[3].feats) == ("X", "_") and sentence[3].misc.endswith("Checked=Yes")
    user.click(4)
    user.press("u")
    expect(user.word(4)).to_contain_text("DET")


def test_by_keyboard_the_root_moves_and_the_tree_stays_a_tree(user):
    user.open(conllu())
    user.page.focus("#ud-rules")
    user.press("Tab", "ArrowRight", "Enter", "Tab", "Home")
    expect(user.page.locator("#label option")).to_have_text(["root"])
    user.press("Enter")
    [sentence] = user.downloaded_sentences()
    assert [word[6:] for word in sentence[1:3]] == [(0, "root", "_", "Checked=Arc"), (2, "dep", "_", "Suggested=Yes")]
    user.word(2).focus()
    user.press("Enter", "ArrowRight", "Enter")
    expect(user.status).to_contain_text("Now choose the relation")
    assert "root" not in user.page.locator("#label option").all_inner_texts()
    user.page.keyboard.type("nsubj")
    user.press("Enter", "?")
    expect(user.page.locator("#help")).to_be_visible()
    user.press("Escape")
    [sentence] = user.downloaded_sentences()
    assert [(word.head, word.deprel) for word in sentence[1:3]] == [(3, "nsubj"), (0, "root")]


def test_audits_proposals_are_accepted_or_rejected(user, checkpoint, tmp_path):
    wrong = conllu().replace("2\tdet", "3\tdet")
    (tmp_path / "file").write_text(wrong + wrong + conllu().replace("dog\tNOUN", "dog\tADJ"))
    succeeds(call("audit", checkpoint, tmp_path / "file", "-o", tmp_path / "findings.conllu"))
    user.open((tmp_path / "findings.conllu").read_text())
    user.press("n")
    expect(user.page.locator("#proposed")).to_contain_text("det of “\u2068dog\u2069” (2)")
    user.press("y", "x")
    user.page.click("#accept")
    expect(user.page.locator("#progress")).to_have_text("0 to look at, 3 checked")
    expected = conllu().replace("2\tdet\t_\t_", "2\tdet\t_\tChecked=Arc")
    expected += conllu().replace("2\tdet\t_\t_", "3\tdet\t_\tChecked=Arc")
    assert user.download() == expected + conllu().replace("nsubj\t_\t_", "nsubj\t_\tChecked=Yes")


def test_the_box_of_models_follows_undo(user):
    user.parse("The dog ate.")
    with user.page.expect_request("**/parse") as sent:
        user.page.select_option("#model", "second")
    assert json.loads(sent.value.post_data)["model"] == "second"
    user.page.click("#undo")
    expect(user.page.locator("#model")).to_have_value("first")


def test_any_text_stays_text_and_fits_a_phone(user, tmp_path):
    user.parse("<img src=x onerror=alert(1)> </svg> Donaudampfschifffahrtsgesellschaft " + "word " * 30)
    assert user.page.locator("img").count() == 0 and user.page.locator("g.unsure").count() > 0
    assert user.page.evaluate("[...document.querySelectorAll('html, main')].every(e => e.scrollWidth <= innerWidth)")
    user.page.locator(".word", has_text="Donau").click(position={"x": 3, "y": 10})
    expect(user.page.locator("#picked")).to_contain_text("Donau")
    user.press("End")
    user.parse(unicodedata.normalize("NFD", "Zoë ate the crème and the dog ate the bread and she sleeps."))
    expect(user.word(1)).to_contain_text("Zoë")
    assert user.page.locator(".scroller").first.evaluate("scroller => scroller.scrollLeft") == 0
    assert is_valid(user.download(), tmp_path)
    user.parse("Microsoft Windows (היא) מערכת הפעלה.")
    expect(user.word(1)).to_contain_text("Microsoft")
    assert user.word(1).bounding_box()["x"] > user.word(2).bounding_box()["x"]
    expect(user.page.locator(".form", has_text="(")).to_have_attribute("dir", "rtl")


def test_behind_nginx_under_a_prefix(context, server, tmp_path):
    with behind_nginx(server, tmp_path) as port:
        user = visit(context, f"http://127.0.0.1:{port}/nparse")
        user.parse("The dog ate.")
        reply = context.request.get(f"http://127.0.0.1:{port}/nparse/process/?tokenizer&data=Go", max_redirects=0)
        assert "# text = Go" in reply.json()["result"]
