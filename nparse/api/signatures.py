"""Shows the declared options in the signature and the docstring of a function that takes them as `**options`."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

from nparse.options import ParseOptions, TextOptions

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_options(*groups: Iterable[str]) -> Callable[[Function], Function]:
    """Return a decorator that lists the named options as a function's keywords, for `help`, editors and spaCy.

    They come in the order of their first mention. An argument that the function has by position stays there.
    """
    names = list(dict.fromkeys(name for group in groups for name in group))
    declared = {field.name: field for kind in (TextOptions, ParseOptions) for field in fields(kind)}

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = signature.parameters
        parameters = {name: parameter for name, parameter in own.items() if parameter.kind < parameter.KEYWORD_ONLY}
        for name in names:
            if name in own:
                parameters[name] = own[name]
            else:
                parameters[name] = inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=declared[name].default
                )
        function.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
        lines = [f"    {name}: {declared[name].metadata['option'].help}" for name in names if name in declared]
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Options:", *lines])
        return function

    return decorate
