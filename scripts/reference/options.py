"""The page of the options of parsing, from their declarations."""

from nparse.cli.options import flag_of
from nparse.options import Option, Options, ParseOptions, TextOptions
from reference.markdown import code_list, prose, table

_INTERFACES = {"command": "the command", "server": "`/parse`", "spacy": "spaCy"}
_INTRODUCTION = """\
An option has one name in Python, on the command line, and in the server's `/parse` and the spaCy component.
So `ud_rules=True` is the flag `--ud-rules`, and the key `"ud_rules": true` in a request or in the component's config.
[Parsing](../parsing.md) and [Raw text](../text.md) show them at work."""


def page() -> list[str]:
    """Return the page's blocks."""
    names_by_rule = {}
    for name, option in (ParseOptions.declared() | TextOptions.declared()).items():
        if option.rule:
            names_by_rule.setdefault(option.rule, []).append(name)
    exceptions = [
        [code_list(names), ", ".join(_INTERFACES[interface] for interface in rule.left_out_of), rule.reason]
        for rule, names in names_by_rule.items()
    ]
    return [
        "# Options of parsing",
        _INTRODUCTION,
        "## For any input",
        _table(ParseOptions),
        "## For raw text",
        "In the spaCy component, these need `tokenize`.",
        _table(TextOptions),
        "## Where an option is not offered",
        table(["option", "left out of", "because"], exceptions),
    ]


def _table(kind: type[Options]) -> str:
    defaults = kind.defaults()
    rows = [
        [f"`{name}`", _flag(name, option), f"`{defaults[name]!r}`".replace("'", '"'), _effect(option)]
        for name, option in kind.declared().items()
    ]
    return table(["option", "flag", "default", "effect"], rows)


def _flag(name: str, option: Option) -> str:
    if not option.is_offered_by("command"):
        return ""
    return f"`{flag_of(name)} {option.metavar}`" if option.metavar else f"`{flag_of(name)}`"


def _effect(option: Option) -> str:
    notes = [prose(option.help)]
    if option.choices:
        notes.append(f"one of {code_list(option.choices)}")
    if option.formats:
        notes.append(f"for input as {code_list(option.formats)}")
    return "; ".join(notes)
