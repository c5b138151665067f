"""UDPipe's `/process`: its options, its formats, and its steps, which overwrite their columns and keep the others."""

import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping

from nparse import __version__
from nparse.api.parser import ParseOptions, model_of, text_reader
from nparse.data.conllu.reader import read_conllu
from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.editing import add_comments, cleared, comment_lines, set_comments, without_earlier_prediction
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.server.service import Served, slices

_PARAMETERS = ("data", "model", "tokenizer", "input", "tagger", "parser", "output")
_INPUTS = {"conllu": ("v2",), "horizontal": (), "vertical": ()}
_OUTPUTS: dict[str, tuple[str, ...]] = {"conllu": ("v2",), "horizontal": ("paragraphs",), "vertical": ("paragraphs",)}
_OUTPUTS["plaintext"] = ("normalized_spaces",)
_UNESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|"}
_RANGE = re.compile(r"\|?TokenRange=[0-9]+:[0-9]+$", re.MULTILINE)


class Process:
    """One request. All its options are checked before any work is done."""

    def __init__(self, served: Served, parameters: Mapping[str, str]) -> None:
        if "data" not in parameters:
            raise NparseError("The parameter 'data' is required.")
        self.served, self.data, self.characters = served, parameters["data"], 0
        self.warnings = [
            f"The parameter {name!r} is unknown, and has no effect." for name in parameters if name not in _PARAMETERS
        ]
        self.input = "text"
        if "tokenizer" in parameters:
            self.options = _options(
                "tokenizer", parameters["tokenizer"], ("presegmented", "ranges", "normalized_spaces")
            )
        else:
            self.input, self.options = _format("input", parameters.get("input") or "conllu", _INPUTS)
        self.output, self.output_options = _format("output", parameters.get("output") or "conllu", _OUTPUTS)
        self.names_generator = parameters.get("output", "conllu") == "conllu"
        self.tags, self.parses = (_is_asked(step, parameters.get(step)) for step in ("tagger", "parser"))

    def work(self) -> Iterator[str]:
        """The result, a slice at a time."""
        is_first = True
        for given in slices(self._read(unicodedata.normalize("NFC", self.data))):
            self.characters += sum(len(word) for sentence in given for word in sentence.words)
            parts = []
            for sentence in self._annotated(given) if self.tags or self.parses else given:
                if is_first and self.output == "conllu":
                    add_comments(sentence, self._heading())
                parts.append(self._write(sentence, is_first))
                is_first = False
            yield "".join(parts)
        if "paragraphs" in self.output_options and not is_first:
            yield "\n"

    def _heading(self) -> str:
        lines = [f"generator = nparse {__version__}", f"udpipe_model = {self.served.name}"] * self.names_generator
        return "".join(f"\n# {line}" for line in [*lines, *["newdoc"] * (self.input != "conllu")])

    def _read(self, data: str) -> Iterator[Sentence]:
        if self.input == "conllu":
            file = io.StringIO(data)
            file.name = "data"
            return read_conllu(file)
        if self.input != "text":
            return _tokenized(data, self.input == "vertical")
        exact = "ranges" in self.options or "normalized_spaces" not in self.options
        by_lines, options = "presegmented" in self.options, ParseOptions(treebank=self.served.treebank)
        reader = text_reader(self.served.parser, None, by_lines, exact, "space", (), options)
        return _numbered(reader.split(data, "data")) if by_lines else reader.split(data, "data")

    def _annotated(self, given: list[Sentence]) -> Iterator[Sentence]:
        model = model_of(self.served.parser)
        trees = self.served.parser.parse(given, retag=self.tags, treebank=self.served.treebank)
        for sentence, tree in zip(given, trees):
            arcs = (tree.heads, tree.deprels) if self.parses else (sentence.heads, sentence.deprels)
            sentence = without_earlier_prediction(sentence) if self.parses else sentence
            if self.tags:
                blank = cleared(sentence, [*TAG_COLUMNS, *([LEMMA] if model.vocabulary.lemmas else [])])
                yield Sentence.annotate(blank, *arcs, tree.upos, tree.xpos, tree.feats, lemmas=tree.lemmas)
            else:
                yield Sentence.annotate(sentence, *arcs)

    def _write(self, sentence: Sentence, is_first: bool) -> str:
        if self.output == "conllu":
            return self._with_asked_spaces(sentence.to_conllu()) if self.input == "text" else sentence.to_conllu()
        starts_paragraph = not is_first and any(re.match(r"# *new(par|doc)", line) for line in comment_lines(sentence))
        if self.output == "plaintext":
            return _plain_text(sentence, bool(self.output_options), starts_paragraph)
        before = "\n" if starts_paragraph and self.output_options else ""
        if self.output == "vertical":
            return before + "\n".join(sentence.words) + "\n\n"
        return before + " ".join(word.replace(" ", "\u00a0") for word in sentence.words) + "\n"

    def _with_asked_spaces(self, text: str) -> str:
        """The reader gives ranges and exact spaces together."""
        if "ranges" not in self.options:
            text = _RANGE.sub("", text)
        elif "normalized_spaces" in self.options:
            text = re.sub(r"Spaces(?:After|Before|InToken)=[^|\t\n]*\|(?=[^\t\n]*$)", "", text, flags=re.MULTILINE)
        return text.replace("\t\n", "\t_\n")


def _options(name: str, value: str, known: Collection[str]) -> set[str]:
    options = {option.partition("=")[0].strip() for option in value.split(";")} - {""}
    if unknown := options.difference(known):
        raise NparseError(
            f"The {name} option {min(unknown)!r} is not supported; there are {', '.join(known) or 'none'}."
        )
    return options


def _format(name: str, value: str, known: Mapping[str, Collection[str]]) -> tuple[str, set[str]]:
    kind, _, options = value.partition("=")
    if kind not in known:
        raise NparseError(f"The {name} format {kind!r} is not supported; there are {', '.join(known)}.")
    return kind, _options(name, options, known[kind])


def _is_asked(step: str, value: str | None) -> bool:
    if value is not None and value.lower() not in ("", "none", "1", "true", "yes", "on"):
        raise NparseError(f"The {step} option {value!r} is not supported; /parse has beams and constraints.")
    return value is not None and value.lower() != "none"


def _tokenized(data: str, is_vertical: bool) -> Iterator[Sentence]:
    if is_vertical:
        blocks = re.split(r"\n\s*\n", data.replace("\r\n", "\n"))
        found = ([line.partition("\t")[0].strip() for line in block.split("\n") if line.strip()] for block in blocks)
    else:
        lines = re.split(r"\r\n|\r|\n", data)
        found = ([word.replace("\u00a0", " ") for word in re.findall(r"[^ \t]+", line)] for line in lines)
    count, starts_paragraph = 0, True
    for words in found:
        if words:
            sentence, count = Sentence(words), count + 1
            add_comments(sentence, "\n# newpar" * starts_paragraph + f"\n# sent_id = {count}")
            yield sentence
        starts_paragraph = not words


def _numbered(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """From 1 without gaps, and not by their lines."""
    for count, sentence in enumerate(sentences, 1):
        set_comments(sentence, [*["# newpar"] * (count == 1), f"# sent_id = {count}", *comment_lines(sentence)[1:]])
        yield sentence


def _plain_text(sentence: Sentence, is_normalized: bool, starts_paragraph: bool) -> str:
    def unescaped(text: str) -> str:
        return re.sub(
            r"\\(u[0-9A-F]{4}|.)", lambda m: chr(int(m[1][1:], 16)) if m[1][1:] else _UNESCAPED.get(m[1], m[1]), text
        )

    text = ""
    for token in sentence.tokens():
        misc = dict(entry.partition("=")[::2] for entry in token.misc.split("|"))
        after = "" if misc.get("SpaceAfter") == "No" else " "
        if is_normalized:
            text += token.form + after
        else:
            form = unescaped(misc["SpacesInToken"]) if "SpacesInToken" in misc else token.form
            text += unescaped(misc.get("SpacesBefore", "")) + form + unescaped(misc.get("SpacesAfter", after))
    return "\n" * starts_paragraph + text.rstrip(" ") + "\n" if is_normalized else text
