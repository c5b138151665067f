"""The options of parsing and of reading raw text, each declared once.

The Python methods, the command line, `/parse`, the spaCy component and docs/reference/options.md all come from the
fields of `ParseOptions` and `TextOptions`. To add an option, add a field here and a step that reads it: in
`api/preparation.py` if it changes the sentences before the search, or in `decoding/finishing.py` if it changes trees.
"""

import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from nparse.config.schema import MAX_BEAM
from nparse.config.values import convert, whole_number
from nparse.data.conllu.reader import OnInvalid
from nparse.data.constraints.phrases import PhraseList
from nparse.data.lemmas.dictionary import LemmaDictionary
from nparse.data.textfile import read_lines
from nparse.errors import NparseError

MAX_NBEST = 256
MAX_WORKERS = 256
RAW_FORMATS = ("text", "lines", "jsonl")

Interface = Literal["command", "server", "spacy"]  # Python has every option
Check = Callable[[str, Any], Any]  # from an option's name and a caller's value to the value that is kept


class Rule(NamedTuple):
    """Why some interfaces do not offer an option."""

    left_out_of: tuple[Interface, ...]
    reason: str


STARTS_PROCESSES = Rule(("server", "spacy"), "the server and spaCy manage their own processes")
LOADS_A_LANGUAGE = Rule(("server", "spacy"), "a request loads no code, and a pipeline has its own language")
IS_A_FUNCTION = Rule(("command", "server", "spacy"), "only Python can pass a function")
IS_A_FORMAT = Rule(("command",), "the command has `--format lines` for it")
NOT_IN_A_DOC = Rule(("spacy",), "a Doc holds one tree, and no CoNLL-U cells or comments")


def _switch(name: str, value: object) -> bool:
    if value is None or isinstance(value, np.bool_) or (isinstance(value, Integral) and value in (0, 1)):
        return bool(value)
    raise NparseError(f"{name} must be true or false, not {reprlib.repr(value)}")


def _count_up_to(highest: int) -> Check:
    return lambda name, value: whole_number(value, name, highest)


def _name(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise NparseError(f"{name} must be a name, not {reprlib.repr(value)}")
    return value


def _strings_such_as(example: str) -> Check:
    def check(name: str, value: object) -> tuple[str, ...]:
        is_list = isinstance(value, Collection) and not isinstance(value, str | Mapping)
        if not is_list or not all(isinstance(entry, str) for entry in value):  # type: ignore[attr-defined]
            raise NparseError(f"{name} must be a list of {example}, not {reprlib.repr(value)}")
        return tuple(value)  # type: ignore[arg-type]

    return check


def _function(name: str, value: object) -> object:
    if not callable(value):
        raise NparseError(f"{name} must be a function that takes an error, not {reprlib.repr(value)}")
    return value


def _confidence(name: str, value: object) -> object:
    return convert(name, value, Literal["all"]) if isinstance(value, str) else _switch(name, value)


def _read_tokens(path: str, encoding: str | None) -> list[str]:
    return [line for _, line in read_lines(path, encoding, "phrases")]


@dataclass(frozen=True, kw_only=True)
class Option:
    """What the interfaces need to know of an option, beside its name and its default."""

    help: str
    check: Check = _switch
    choices: tuple[str, ...] = ()  # if there are any, they are the check
    formats: tuple[str, ...] = ()  # the inputs that it applies to, if not all
    rule: Rule | None = None
    # The rest is for the command line. Without a metavar or choices, the flag is a switch.
    metavar: str | None = None
    from_flag: Callable[[str], object] = str
    from_file: Callable[[str, str | None], object] | None = None  # the flag names a file, which this reads
    is_only_idle: bool = False  # with another format it earns a warning, and is not refused

    def is_offered_by(self, interface: Interface) -> bool:
        """Whether no rule leaves it out of that interface."""
        return self.rule is None or interface not in self.rule.left_out_of

    def validated(self, name: str, value: object) -> Any:
        """Return `value` as it is kept, or raise an NparseError that says what it must be."""
        if not self.choices:
            return self.check(name, value)
        if not isinstance(value, str) or value not in self.choices:
            raise NparseError(f"{name} must be one of {', '.join(self.choices)}, not {reprlib.repr(value)}")
        return value


def option(default: object, **declaration: Any) -> Any:
    """Declare a field of `ParseOptions` or `TextOptions`. The keywords are the fields of `Option`."""
    return field(default=default, metadata={"option": Option(**declaration)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A set of options. Making one checks every value, and raises an NparseError for a bad one."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if value is not declared.default:
                object.__setattr__(self, declared.name, declared.metadata["option"].validated(declared.name, value))

    @classmethod
    def declared(cls, interface: Interface | None = None) -> dict[str, Option]:
        """Return the options by name: all of them, or those that one interface offers."""
        options = {declared.name: declared.metadata["option"] for declared in fields(cls)}
        return {name: option for name, option in options.items() if not interface or option.is_offered_by(interface)}

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Return each option's default, by name."""
        return {declared.name: declared.default for declared in fields(cls)}

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        """Make the options from those of `values` that are theirs. The other keys are passed over."""
        return cls(**{declared.name: values[declared.name] for declared in fields(cls) if declared.name in values})

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, as keywords for a parser's methods."""
        return {
            name: getattr(self, name) for name, default in self.defaults().items() if getattr(self, name) != default
        }

    def misfits(self, input_format: str) -> Iterable[tuple[str, Option]]:
        """Yield the changed options that do not apply to input of this format, each with its name."""
        declared = self.declared()
        for name in self.changed():
            if declared[name].formats and input_format not in declared[name].formats:
                yield name, declared[name]


@dataclass(frozen=True, kw_only=True)
class ParseOptions(Options):
    """How sentences are parsed. New fields go last."""

    beam: int | None = option(
        None,
        help="the beam's width; by default, as the model was trained",
        check=lambda name, value: whole_number(value, "the beam's width", MAX_BEAM),
        metavar="K",
        from_flag=int,
    )
    nbest: int | None = option(
        None,
        help="give up to this many different trees for each sentence, the best first",
        check=_count_up_to(MAX_NBEST),
        rule=NOT_IN_A_DOC,
        metavar="K",
        from_flag=int,
    )
    confidence: bool | Literal["all"] = option(
        False,
        help="add the probability of each head to MISC; with `all`, that of each label and tag too",
        check=_confidence,
        rule=NOT_IN_A_DOC,
    )
    treebank: str | None = option(
        None, help="which treebank's embedding and tokenizer to use; by default, the first", check=_name, metavar="NAME"
    )
    on_invalid: OnInvalid | None = option(
        None,
        help="gets the error of a sentence that is malformed, too long or unsatisfiable, which is then left out",
        check=_function,
        rule=IS_A_FUNCTION,
    )
    retag: bool = option(False, help="replace the input's tags and lemmas, and clear its DEPS and empty nodes")
    unique_labels: Collection[str] = option(
        (),
        help="labels that a head may have only once",
        check=_strings_such_as("labels, such as ['nsubj']"),
        metavar="A,B",
    )
    token_spans: Literal["multiword", "no_space"] | None = option(
        None,
        help="keep as one subtree each `multiword` token, or each run of words with `no_space` between them",
        choices=("multiword", "no_space"),
    )
    lemmas: LemmaDictionary | None = option(
        None,
        help="a dictionary that overrides the model's lemmas; each entry is FORM, [UPOS,] LEMMA",
        check=lambda name, value: LemmaDictionary.of(value),
        metavar="FILE",
        from_file=LemmaDictionary.read,
    )
    workers: int = option(
        1,
        help="how many processes parse (default: 1); the trees and their order stay the same",
        check=_count_up_to(MAX_WORKERS),
        rule=STARTS_PROCESSES,
        metavar="N",
        from_flag=int,
    )
    expand: bool = option(False, help="find the multiword tokens among bare tokens", formats=("tokens",))
    limit_tags: bool = option(False, help="a form that the dictionary of lemmas lists with a UPOS gets no other")
    nfc: bool = option(False, help="write decomposed accents composed, as UD requires")
    checked: bool = option(
        False,
        help="keep words with `Checked=Yes` in MISC and arcs with `Checked=Arc`, and parse the rest around them",
        formats=("conllu",),
        rule=NOT_IN_A_DOC,
    )
    ud_rules: bool = option(False, help="obey UD's universal rules, such as one subject for each head")
    constrained: bool = option(
        False,
        help="obey the filled HEAD and DEPREL cells, `# spans` and `# forbidden`",
        formats=("conllu",),
        rule=NOT_IN_A_DOC,
        is_only_idle=True,
    )
    phrases: PhraseList | None = option(
        None,
        help="a list of phrases; each match is kept as one subtree",
        check=lambda name, value: PhraseList.of(value),
        metavar="FILE",
        from_file=PhraseList.read,
    )
    exact: bool = option(False, help="find the derivation that the model scores highest; it needs `head=pair`")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exact and self.beam is not None:
            raise NparseError("exact decoding has no beam; ask for one or the other")
        if self.limit_tags and not (self.lemmas and self.lemmas.tags):
            raise NparseError("limiting tags needs a dictionary of lemmas that has entries with a UPOS")

    @property
    def replaces_tags(self) -> bool:
        """Whether the given tags and lemmas count for nothing. With `checked`, those that are left must stay."""
        return self.retag and not self.checked


@dataclass(frozen=True, kw_only=True)
class TextOptions(Options):
    """How raw text is split into sentences and words. New fields go last."""

    lang: str | None = option(
        None,
        help="split text by spaCy's rules for this language, not by the checkpoint's tokenizer",
        check=_name,
        formats=RAW_FORMATS,
        rule=LOADS_A_LANGUAGE,
        metavar="LANG",
        is_only_idle=True,
    )
    lines: bool = option(False, help="each line is one sentence", formats=RAW_FORMATS, rule=IS_A_FORMAT)
    offsets: bool = option(
        False, help="add each token's range and the exact white space to MISC", formats=RAW_FORMATS, rule=NOT_IN_A_DOC
    )
    line_breaks: Literal["space", "break"] = option(
        "space",
        help="with `break`, a line break ends a sentence",
        choices=("space", "break"),
        formats=("text", "jsonl"),
    )
    keep: Collection[str] = option(
        (),
        help="a list of tokens that stay whole",
        check=_strings_such_as("tokens, such as ['approx.']"),
        formats=RAW_FORMATS,
        metavar="FILE",
        from_file=_read_tokens,
    )
    join_hyphens: bool = option(
        False, help="join the words that a hyphen breaks at the end of a line", formats=("text", "jsonl")
    )


def text_and_parse_options(keywords: Mapping[str, Any]) -> tuple[TextOptions, ParseOptions]:
    """Share out keywords between the two sets. One that neither has raises a TypeError."""
    text_names = TextOptions.declared()
    others = {name: value for name, value in keywords.items() if name not in text_names}
    return TextOptions.picked_from(keywords), ParseOptions(**others)
