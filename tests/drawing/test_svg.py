import random
import re
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

from conllu_samples import random_heads

from nparse.data.sentence import Sentence
from nparse.drawing.svg import draw_svg
from nparse.drawing.tikz import draw_tikz


def tree(heads, labels=None, words=None):
    return Sentence.annotate(Sentence(words or ["w"] * len(heads)), heads, labels or ["dep"] * len(heads))


def arcs(svg):
    found = ElementTree.fromstring(svg).iterfind(".//*[@data-head]")
    return {(arc.get("class"), int(arc.get("data-head")), int(arc.get("data-dependent"))) for arc in found}


def test_errors_are_marked_as_las_counts_them():
    gold = tree([2, 0, 2, 2, 2, None], ["nmod:poss", "root", "obj", "obl", "punct", "_"])
    predicted = tree([2, 0, 2, 3, None, 1], ["nmod", "root", "iobj", "obl", "_", "dep"])
    right = {("arc", 2, 1), ("arc", 0, 2), ("arc", 1, 6)}
    wrong = {("wrong-label", 2, 3), ("wrong-head", 3, 4)}
    assert arcs(draw_svg(predicted, gold)) == right | wrong | {("gold", 2, 3), ("gold", 2, 4), ("gold", 2, 5)}


def test_unparsed_and_cyclic_sentences_are_drawn():
    assert arcs(draw_svg(Sentence(["a", "b"]))) == set()
    assert arcs(draw_svg(tree([2, 1, 3]))) == {("arc", 2, 1), ("arc", 1, 2), ("arc", 3, 3)}


def test_every_arc_is_drawn_and_no_label_hides_another():
    generator = random.Random(0)
    for _ in range(100):
        length = generator.randint(1, 12)
        labels = ["x" * generator.randint(1, 14) for _ in range(length)]
        heads = [generator.choice([head] * 8 + [0, None]) for head in random_heads(generator, length)]
        assert arcs(draw_svg(tree(heads))) == {("arc", h, d) for d, h in enumerate(heads, 1) if h is not None}
        svg = ElementTree.fromstring(draw_svg(tree(heads, labels), tree(random_heads(generator, length), labels)))
        boxes = [[int(box.get(key)) for key in ("x", "y", "width", "height")] for box in svg.iterfind("{*}rect[@x]")]
        for x, y, width, height in boxes:
            assert 0 <= x <= int(svg.get("width")) - width and 0 <= y <= int(svg.get("height")) - height
        for first, second in combinations(sorted(boxes), 2):
            assert first[0] + first[2] <= second[0] or abs(first[1] - second[1]) >= first[3]


def test_words_stay_text():
    words = ["<script>", "a&b", '"', "語", "\x01\ud800"]
    svg = ElementTree.fromstring(draw_svg(tree([0, 1, 1, 1, 1], ["<b>"] * 5, words)).encode())
    assert [word.text for word in svg.iterfind("*[@class='word']")] == [*words[:4], "\ufffd\ufffd"]


def test_importing_is_light():
    code = "import sys, nparse.drawing.svg; print({'numpy', 'matplotlib', 'torch', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_arabic_and_hebrew_run_right_to_left():
    for words, rightwards in ((["אני", "רואה", "TV", "."], False), (["I", "watch", "אני"], True)):
        tree = Sentence.annotate(Sentence(words), [2, 0, *[2] * (len(words) - 2)], ["dep"] * len(words))
        places = [int(x) for x in re.findall(r'<text x="(\d+)"[^>]*class="word"', draw_svg(tree))]
        assert places == sorted(places, reverse=not rightwards) and len(set(places)) == len(words)


def test_tikz_makes_no_ligatures_of_words():
    words = ["---", "''", "``", "?`", ",,"]
    [row] = [
        line
        for line in draw_tikz([("", Sentence.annotate(Sentence(words), [0, 1, 1, 1, 1], ["a"] * 5), None)]).split("\n")
        if r"\&" in line
    ]
    assert row.split(r" \& ")[:2] == ["    -{}-{}-", r"\textquotesingle{}" * 2] and not {"`", "'"} & set(row)
    assert ",," not in row


def test_long_latin_names_do_not_turn_a_hebrew_sentence_round():
    for text, is_mirrored in (("Microsoft Windows היא מערכת הפעלה .", True), ("The word שלום means peace .", False)):
        first, *_, last = ElementTree.fromstring(draw_svg(Sentence(text.split()))).iterfind(".//*[@class='word']")
        assert (int(first.get("x")) > int(last.get("x"))) == is_mirrored
