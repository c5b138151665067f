"""UDPipe's `/process`: its options, and its steps, which overwrite their columns and keep the others."""

import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping

from nparse import __version__
from nparse.api.parser import model_of, reader_for
from nparse.data.conllu.reader import read_conllu
from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.editing import add_comments, cleared, comment_lines, set_comments, without_earlier_prediction
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.options import ParseOptions, TextOptions
from nparse.server.service import Served, slices
from nparse.server.udpipe_formats import (
    INPUTS,
    OUTPUTS,
    exact_text,
    horizontal_text,
    normalized_text,
    read_horizontal,
    read_vertical,
    vertical_text,
)

_PARAMETERS = ("data", "model", "tokenizer", "input", "tagger", "parser", "output")
_TOKENIZER_OPTIONS = ("presegmented", "ranges", "normalized_spaces")
_EXACT_SPACES = re.compile(r"Spaces(?:After|Before|InToken)=[^|\t\n]*\|(?=[^\t\n]*$)", re.MULTILINE)
_RANGE = re.compile(r"\|?TokenRange=[0-9]+:[0-9]+$", re.MULTILINE)


class Process:
    """One request. All its options are checked before any work is done."""

    def __init__(self, served: Served, parameters: Mapping[str, str]) -> None:
        if "data" not in parameters:
            raise NparseError("The parameter 'data' is required.")
        self.served = served
        self.characters = 0  # in the words that have been read so far
        self.warnings = [
            f"The parameter {name!r} is unknown, and has no effect." for name in parameters if name not in _PARAMETERS
        ]
        self._data = parameters["data"]
        if "tokenizer" in parameters:
            self._input = "text"
            self._input_options = _options("tokenizer", parameters["tokenizer"], _TOKENIZER_OPTIONS)
        else:
            self._input, self._input_options = _format("input", parameters.get("input") or "conllu", INPUTS)
        self._output, self._output_options = _format("output", parameters.get("output") or "conllu", OUTPUTS)
        self._names_generator = parameters.get("output", "conllu") == "conllu"
        self._tags = _is_asked("tagger", parameters.get("tagger"))
        self._parses = _is_asked("parser", parameters.get("parser"))

    def work(self) -> Iterator[str]:
        """Yield the result, one turn's work at a time."""
        is_first = True
        sentences = self._read(unicodedata.normalize("NFC", self._data))
        for batch in slices(sentences, model_of(self.served.parser).spec.beam):
            self.characters += sum(len(word) for sentence in batch for word in sentence.words)
            parts = []
            for sentence in self._annotated(batch) if self._tags or self._parses else batch:
                parts.append(self._write(sentence, is_first=is_first))
                is_first = False
            yield "".join(parts)
        if "paragraphs" in self._output_options and not is_first:
            yield "\n"

    def _read(self, data: str) -> Iterator[Sentence]:
        if self._input == "conllu":
            file = io.StringIO(data)
            file.name = "data"
            return read_conllu(file)
        if self._input == "vertical":
            return read_vertical(data)
        if self._input == "horizontal":
            return read_horizontal(data)
        text_options = TextOptions(
            lines="presegmented" in self._input_options,
            offsets="ranges" in self._input_options or "normalized_spaces" not in self._input_options,
        )
        reader = reader_for(self.served.parser, text_options, ParseOptions(treebank=self.served.treebank))
        sentences = reader.split(data, "data")
        return _numbered(sentences) if text_options.lines else sentences

    def _annotated(self, batch: list[Sentence]) -> Iterator[Sentence]:
        """Yield each sentence with the columns of the steps that were asked for."""
        tagger_columns = list(TAG_COLUMNS)
        if model_of(self.served.parser).vocabulary.has_lemmas:
            tagger_columns.append(LEMMA)
        trees = self.served.parser.parse(batch, retag=self._tags, treebank=self.served.treebank)
        for sentence, tree in zip(batch, trees):
            arcs_from = tree if self._parses else sentence
            arcs = (arcs_from.heads, arcs_from.deprels)
            if self._parses:
                sentence = without_earlier_prediction(sentence)
            if self._tags:
                blank = cleared(sentence, tagger_columns)
                yield Sentence.annotate(blank, *arcs, tree.upos, tree.xpos, tree.feats, lemmas=tree.lemmas)
            else:
                yield Sentence.annotate(sentence, *arcs)

    def _write(self, sentence: Sentence, *, is_first: bool) -> str:
        if self._output == "conllu":
            if is_first:
                add_comments(sentence, self._heading())
            return self._with_asked_spaces(sentence.to_conllu()) if self._input == "text" else sentence.to_conllu()
        if self._output == "plaintext" and not self._output_options:
            return exact_text(sentence)
        write = {"plaintext": normalized_text, "vertical": vertical_text, "horizontal": horizontal_text}[self._output]
        starts_paragraph = any(re.match(r"# *new(par|doc)", line) for line in comment_lines(sentence))
        if starts_paragraph and self._output_options and not is_first:
            return "\n" + write(sentence)
        return write(sentence)

    def _heading(self) -> str:
        lines = []
        if self._names_generator:
            lines += [f"generator = nparse {__version__}", f"udpipe_model = {self.served.name}"]
        if self._input != "conllu":
            lines.append("newdoc")
        return "".join(f"\n# {line}" for line in lines)

    def _with_asked_spaces(self, text: str) -> str:
        """Drop the ranges or the exact spaces from MISC, unless asked for: the reader gives both or neither."""
        if "ranges" not in self._input_options:
            text = _RANGE.sub("", text)
        elif "normalized_spaces" in self._input_options:
            text = _EXACT_SPACES.sub("", text)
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


def _numbered(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Number the sentences from 1 without gaps, in place of the numbers of their lines."""
    for number, sentence in enumerate(sentences, 1):
        comments = [f"# sent_id = {number}", *comment_lines(sentence)[1:]]
        if number == 1:
            comments.insert(0, "# newpar")
        set_comments(sentence, comments)
        yield sentence
