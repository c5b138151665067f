"""The pages of the names that `nparse` exports, from their docstrings."""

import ast
import re
from collections.abc import Iterator

import nparse
from reference.markdown import code_block, no_description, prose, table
from reference.source import Docstring, Source, members, source_of

_FOR_PLUGINS = (
    *("register", "Between", "Encoder", "Padding", "Head", "Contexts", "Loss", "Choices", "OraclePolicy"),
    *("System", "State", "ROOT", "NONE", "Move", "Moves", "Context", "Gold", "Constraint", "check_system"),
)
# What only nparse's own code uses, although Python can reach it. A class with `__init__` here is made by nparse.
_INTERNAL = {
    "Parser": "__init__",
    "Run": "__init__",
    "BuiltModel": "__init__",
    "Contexts": "__init__",
    "Choices": "__init__ paths",
    "Encoder": "config_group",
    "Head": "config_group",
    "Loss": "config_group",
    "OraclePolicy": "config_group",
    "System": "config_group constructor_settings has_moves check_declarations show_children shows_children",
    "State": "__init__ front end stack buffer place leftmost rightmost copy_from copy_live_from signature key",
    "Move": "__init__ cell",
    "Moves": "__init__",
    "Context": "__init__ rows",
    "Gold": "__init__ first_child next_sibling order essential",
}
_PYTHON_TYPES = {"cython.int": "int", "cython.bint": "bool", "cython.void": "None", "cython.double": "float"}
_LINE = 100
_USER_INTRODUCTION = """\
These are the names that `import nparse` offers for parsing, training and scoring. Those for parts of your own have
[another page](plugins.md). Together they are the public interface; the subpackages may change."""
_PLUGIN_INTRODUCTION = """\
These are the names that `import nparse` offers for parts of your own. [Your own parts](../extending.md) and
[Adding a system](../adding-a-system.md) show them at work."""


def user_page() -> list[str]:
    """Return the blocks of the page for users of models."""
    return _page("Python", _USER_INTRODUCTION, [name for name in nparse.__all__ if name not in _FOR_PLUGINS])


def plugin_page() -> list[str]:
    """Return the blocks of the page for writers of plug-ins."""
    return _page("Python for plug-ins", _PLUGIN_INTRODUCTION, list(_FOR_PLUGINS))


def _page(title: str, introduction: str, names: list[str]) -> list[str]:
    modules = {name: module for module, exported in nparse._MODULES.items() for name in exported}
    blocks = [f"# {title}", introduction, ", ".join(f"[`{name}`](#{name.lower()})" for name in names)]
    for name in names:
        source = source_of(modules[name])
        definition = source.find(name)
        blocks.append(f"## {name}")
        if isinstance(definition, ast.ClassDef):
            blocks += _class(source, definition)
        elif isinstance(definition, ast.FunctionDef):
            blocks += _function(source, definition, f"nparse.{name}")
        else:
            meaning = source.comment(definition) or no_description(name)
            blocks.append(f"`{source.code(definition.value)}`: {prose(meaning)}")
    return blocks


def _function(source: Source, function: ast.FunctionDef, name: str) -> Iterator[str]:
    returns = f" -> {_type(source, function.returns)}" if function.returns else ""
    yield _signature(name, _parameters(source, function), returns)
    docstring = Docstring.of(function)
    yield prose(docstring.text) or no_description(name)
    yield from _sections(docstring)
    if function.args.kwarg and function.args.kwarg.arg == "options":
        yield "The other keywords are [options of parsing](options.md)."


def _sections(docstring: Docstring) -> Iterator[str]:
    arguments = docstring.entries("Args")
    yield table(["argument", "meaning"], ([f"`{name}`", prose(meaning)] for name, meaning in arguments.items()))
    for title in ("Returns", "Yields", "Raises"):
        if title in docstring.sections:
            yield f"**{title}:** {prose(' '.join(docstring.sections[title].split()))}"


def _class(source: Source, owner: ast.ClassDef) -> Iterator[str]:
    docstring = Docstring.of(owner)
    constructor = members(owner).get("__init__")
    if "__init__" not in _internal(owner):
        parameters = _parameters(source, constructor) if constructor else list(_fields(source, owner).values())
        if parameters:
            yield _signature(f"nparse.{owner.name}", parameters)
    for base in map(source.code, owner.bases):
        if base in nparse.__all__:
            yield f"It has all that a [`{base}`](#{base.lower()}) has."
    yield prose(docstring.text) or no_description(owner.name)
    yield from _sections(docstring)
    if constructor and "__init__" not in _internal(owner):
        yield prose(Docstring.of(constructor).text)
        yield from _sections(Docstring.of(constructor))
    yield table(["attribute", "meaning"], _attributes(source, owner))
    for name, member in _public_members(source, owner).items():
        if isinstance(member, ast.FunctionDef) and not _is_property(source, member):
            yield f"### {owner.name}.{name}"
            yield from _function(source, member, name)


def _attributes(source: Source, owner: ast.ClassDef) -> Iterator[list[str]]:
    """Yield a row for each attribute and property. One that the constructor's signature shows needs no meaning."""
    meanings = Docstring.of(owner).entries("Attributes")
    shown = {*_fields(source, owner), *Docstring.of(members(owner).get("__init__")).entries("Args")}
    spellings = {name: name for name in [*meanings, *_compiled_fields(source, owner)]}
    for name, member in _public_members(source, owner).items():
        if not isinstance(member, ast.FunctionDef):
            meanings.setdefault(name, source.attribute_meaning(owner, member))
            spellings[name] = f"{name} = {source.code(member.value)}" if isinstance(member, ast.Assign) else name
        elif _is_property(source, member):
            meanings[name] = Docstring.of(member).text
            spellings[name] = name
    for name, spelling in spellings.items():
        if name not in _internal(owner) and (meanings.get(name) or name not in shown):
            yield [f"`{spelling}`", prose(meanings.get(name, "")) or no_description(f"{owner.name}.{name}")]


def _internal(owner: ast.ClassDef) -> list[str]:
    return _INTERNAL.get(owner.name, "").split()


def _public_members(source: Source, owner: ast.ClassDef) -> dict[str, ast.stmt]:
    """Return a class's members without the private ones, and without the methods that only compiled code can call."""
    only_in_c = re.findall(r"^    cdef .*?(\w+)\(", source.declaration(owner.name) or "", re.MULTILINE)
    hidden = [*only_in_c, *_internal(owner)]
    return {name: member for name, member in members(owner).items() if not name.startswith("_") and name not in hidden}


def _compiled_fields(source: Source, owner: ast.ClassDef) -> list[str]:
    """Return the fields of a compiled class that Python can read."""
    pattern = r"^    cdef (?:public|readonly) \S+ ([\w, ]+)"
    lists = re.findall(pattern, source.declaration(owner.name) or "", re.MULTILINE)
    return [name.strip() for names in lists for name in names.split(",")]


def _fields(source: Source, owner: ast.ClassDef) -> dict[str, str]:
    """Return the fields of a dataclass or a named tuple, each as a parameter of its constructor."""
    marks = map(source.code, [*owner.decorator_list, *owner.bases])
    if not any(mark.startswith(("dataclass", "NamedTuple")) for mark in marks):
        return {}
    fields = {name: member for name, member in members(owner).items() if isinstance(member, ast.AnnAssign)}
    return {name: _parameter(source, name, field.annotation, field.value) for name, field in fields.items()}


def _is_property(source: Source, function: ast.FunctionDef) -> bool:
    return any(source.code(decorator).endswith("property") for decorator in function.decorator_list)


def _parameters(source: Source, function: ast.FunctionDef) -> list[str]:
    arguments = function.args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    parameters = [
        _parameter(source, argument.arg, argument.annotation, default)
        for argument, default in zip(arguments.args, defaults)
        if argument.arg not in ("self", "cls")
    ]
    if arguments.vararg:
        parameters.append(_parameter(source, f"*{arguments.vararg.arg}", arguments.vararg.annotation, None))
    elif arguments.kwonlyargs:
        parameters.append("*")
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults):
        parameters.append(_parameter(source, argument.arg, argument.annotation, default))
    if arguments.kwarg:
        parameters.append(f"**{arguments.kwarg.arg}")
    return parameters


def _parameter(source: Source, name: str, annotation: ast.expr | None, default: ast.expr | None) -> str:
    text = f"{name}: {_type(source, annotation)}" if annotation else name
    return f"{text} = {source.code(default)}" if default else text


def _type(source: Source, annotation: ast.expr) -> str:
    if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
        return annotation.value
    written = source.code(annotation)
    return _PYTHON_TYPES.get(written, written)


def _signature(name: str, parameters: list[str], returns: str = "") -> str:
    lines = [f"{name}({', '.join(parameters)}){returns}"]
    if len(lines[0]) > _LINE:
        lines = [f"{name}(", *(f"    {parameter}," for parameter in parameters), f"){returns}"]
    return code_block("py", lines)
