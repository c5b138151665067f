"""Reads comments and docstrings from the source files, since a compiled module no longer has them all."""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
_SECTION = re.compile(r"^(Args|Attributes|Returns|Yields|Raises):\n((?:    .*\n?)+)", re.MULTILINE)

Definition = ast.ClassDef | ast.FunctionDef


@dataclass(frozen=True)
class Docstring:
    """A docstring's running text, and its sections, such as `Args:`, by their titles."""

    text: str
    sections: dict[str, str]

    @classmethod
    def of(cls, definition: Definition | None) -> "Docstring":
        whole = (definition and ast.get_docstring(definition)) or ""
        return cls(_SECTION.sub("", whole).strip(), dict(_SECTION.findall(whole)))

    def entries(self, title: str) -> dict[str, str]:
        """Return the lines `name: meaning` of a section, by name."""
        entries = re.findall(r"^    (\w+): (.*(?:\n     .*)*)", self.sections.get(title, ""), re.MULTILINE)
        return {name: " ".join(meaning.split()) for name, meaning in entries}


class Source:
    """The source of one module."""

    def __init__(self, module: str) -> None:
        path = REPOSITORY.joinpath(*module.split("."))
        self.path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        text = self.path.read_text(encoding="utf-8")
        self.lines = text.split("\n")
        self.tree = ast.parse(text)

    def find(self, name: str) -> ast.stmt:
        """Return the statement that defines a name of the module."""
        return members(self.tree)[name]

    def code(self, node: ast.expr) -> str:
        """Return an expression as it is written, on one line. `ast.unparse` would differ between Python's versions."""
        lines = [line.encode() for line in self.lines[node.lineno - 1 : node.end_lineno]]
        lines[-1] = lines[-1][: node.end_col_offset]
        lines[0] = lines[0][node.col_offset :]
        return " ".join(line.decode().strip() for line in lines)

    def comment(self, node: ast.stmt | ast.expr) -> str:
        """Return the comment beside a node or, if it has none, that on the lines above it."""
        _, _, beside = self.lines[node.lineno - 1].partition("  # ")
        if beside:
            return beside
        above: list[str] = []
        for line in reversed(self.lines[: node.lineno - 1]):
            if not line.lstrip().startswith("# "):
                break
            above.insert(0, line.lstrip().removeprefix("# "))
        return " ".join(above)

    def attribute_meaning(self, owner: ast.ClassDef, attribute: ast.stmt) -> str:
        """Return the string that follows a class's attribute, or else its comment."""
        match owner.body[owner.body.index(attribute) + 1 :]:
            case [ast.Expr(ast.Constant(str(text))), *_]:
                return text
        return self.comment(attribute)

    def declaration(self, class_name: str) -> str | None:
        """Return what the module's .pxd says of a class, or None if the class is not compiled."""
        path = self.path.with_suffix(".pxd")
        if not path.exists():
            return None
        declared = re.search(rf"^cdef class {class_name}\b.*\n((?:    .*\n|\n)*)", path.read_text(), re.MULTILINE)
        return declared[1] if declared else None


@cache
def source_of(module: str) -> Source:
    return Source(module)


def members(owner: ast.Module | ast.ClassDef) -> dict[str, ast.stmt]:
    """Return the statements that define names in a module or a class. Of a name's overloads, the last one counts."""
    defined: dict[str, ast.stmt] = {}
    for statement in owner.body:
        match statement:
            case ast.ClassDef(name) | ast.FunctionDef(name) | ast.AnnAssign(ast.Name(name)):
                defined[name] = statement
            case ast.Assign([ast.Name(name)]):
                defined[name] = statement
    return defined
