"""Dependency trees for papers, in the notation of LaTeX's tikz-dependency package."""

from collections.abc import Sequence

from nparse.data.sentence import Sentence
from nparse.drawing.layout import DrawnArc, Layout
from nparse.drawing.markup import latex, printable, runs_right_to_left

_STYLES = {
    "arc": [],
    "wrong-head": ["edge style={red!80!black, thick}"],
    "wrong-label": ["edge style={orange!80!black}", r"label style={font=\bfseries}"],
    "gold": ["edge below", "edge style={green!45!black, dashed}"],
}


def draw_tikz(trees: Sequence[tuple[str, Sentence, Sentence | None]]) -> str:
    """Write a `dependency` environment for each tree, which is given as caption, sentence and gold sentence."""
    lines = [r"% Needs \usepackage{tikz-dependency}"]
    for caption, sentence, gold in trees:
        lines += [f"% {printable(caption).replace('^^', '^ ^')}", *_environment(Layout(sentence, gold)), ""]
    return "\n".join(lines)


def _environment(layout: Layout) -> list[str]:
    order = range(len(layout.words))
    if runs_right_to_left(layout.words):
        order = order[::-1]
    rows = [[_text(layout.words[index]) for index in order]]
    if any(layout.tags):
        rows.append([rf"\scriptsize {_text(layout.tags[index])}" for index in order])
    return [
        r"\begin{dependency}[label style={font=\small}]",
        r"  \begin{deptext}[column sep=1.2em]",
        *("    " + r" \& ".join(row) + r" \\" for row in rows),
        r"  \end{deptext}",
        *(f"  {_edge(arc, order)}" for arc in layout.above + layout.below),
        r"\end{dependency}",
    ]


def _edge(arc: DrawnArc, order: range) -> str:
    options = list(_STYLES[arc.kind])
    if not arc.label:
        options.append("hide label")
    dependent = order.index(arc.dependent - 1) + 1
    place = f"{{{dependent}}}{{{_text(arc.label)}}}"
    if not arc.head:
        options.append(f"edge unit distance={0.75 * arc.level}ex")  # a root is four units high
        return rf"\deproot[{', '.join(options)}]{place}"
    options.append(f"edge height={3 * arc.level}ex")
    return rf"\depedge[{', '.join(options)}]{{{order.index(arc.head - 1) + 1}}}{place}"


def _text(text: str) -> str:
    r"""Escape the text for a `deptext`, where `\&` parts the words."""
    return latex(text).replace(r"\&", r"\symbol{38}")
