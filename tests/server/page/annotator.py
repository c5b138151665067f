"""Uses the server's page as an annotator does."""

import io

from playwright.sync_api import expect

import nparse

PHONE = {"width": 375, "height": 667}
WORDS = [("The", "DET", 2, "det"), ("dog", "NOUN", 3, "nsubj"), ("ate", "VERB", 0, "root"), ("the", "DET", 5, "det")]
WORDS += [("bread", "NOUN", 3, "obj"), (".", "PUNCT", 3, "punct")]


def conllu(count=1, misc="_"):
    """So many copies of "The dog ate the bread ." With confidences in `misc`, they pass for a parser's."""
    rows = "".join(
        f"{word}\t{form}\t{form.lower()}\t{upos}\t_\t_\t{head}\t{deprel}\t_\t{misc}\n"
        for word, (form, upos, head, deprel) in enumerate(WORDS, 1)
    )
    return "".join(f"# sent_id = s{number}\n{rows}\n" for number in range(1, count + 1))


GUESSED = "Confidence=0.90|LabelConfidence=0.90|TagConfidence=0.90"


class Annotator:
    """Sentences and words count from 1, as on the page."""

    def __init__(self, page):
        self.page = page
        self.status = page.locator("#status")
        self.notices = page.locator("#notices")

    def parse(self, text):
        self.page.fill("#text", text)
        self.page.click("#parse")
        expect(self.status).to_contain_text("sentence")

    def choose_file(self, content, name="batch.conllu"):
        content = content.encode() if isinstance(content, str) else content
        self.page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})

    def open(self, content):
        self.choose_file(content)
        expect(self.status).to_contain_text("Opened")

    def figure(self, sentence):
        return self.page.locator(f"figure:nth-child({sentence})")

    def word(self, word, sentence=1):
        return self.figure(sentence).locator(f'[data-word="{word}"]')

    def click(self, *words, sentence=1):
        self.figure(sentence).scroll_into_view_if_needed()
        for word in words:
            self.word(word, sentence).click()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def sees_head(self, word, head, sentence=1):
        expect(self.figure(sentence).locator(f'[data-dependent="{word}"]')).to_have_attribute("data-head", str(head))

    def wait_for_parser(self):
        expect(self.page.locator("figure.waiting")).to_have_count(0)

    def download(self):
        with self.page.expect_download() as download:
            self.page.click("#download")
        return download.value.path().read_bytes().decode()

    def downloaded_sentences(self):
        return list(nparse.read_conllu(io.StringIO(self.download())))
