"""Turns groups of settings into a command's flags and SRIDE_* variables."""

import dataclasses
import difflib
import inspect
import os
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, get_args, get_type_hints

import typer
from typer.core import TyperCommand

_PREFIX = "SRIDE_"
# What Kubernetes sets in every pod for each Service, such as one named sride-ingest.
_INJECTED = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_\w+)?)")
_INJECTED_PORT = re.compile(r"(tcp|udp|sctp)://.*")

_Function = Callable[..., None]


def service_command(app: typer.Typer, name: str | None = None) -> Callable[[_Function], _Function]:
    """Like `app.command`, but a parameter that is a dataclass stands for all of its fields."""

    def add(function: _Function) -> _Function:
        hints = get_type_hints(function)
        groups = {key: kind for key, kind in hints.items() if dataclasses.is_dataclass(kind)}

        def command(**values: Any) -> None:
            settings = {key: _take(kind, values) for key, kind in groups.items()}
            function(**{key: values[key] for key in values.keys() - options}, **settings)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for key, parameter in inspect.signature(function).parameters.items()
            if key not in groups
        ]
        # Groups that have a field of the same name share its flag.
        options = {each.name: each for kind in groups.values() for each in _options(kind)}
        parameters += options.values()
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__doc__ = function.__doc__
        app.command(name or function.__name__.replace("_", "-"), cls=_CheckedCommand)(command)
        return function

    return add


def _take(kind: Any, values: dict[str, Any]) -> Any:
    return kind(**{field.name: values[field.name] for field in dataclasses.fields(kind)})


def _options(kind: Any) -> Iterator[inspect.Parameter]:
    hints = get_type_hints(kind, include_extras=True)
    for field in dataclasses.fields(kind):
        value_kind, text = get_args(hints[field.name])
        option = typer.Option(help=text, envvar=_PREFIX + field.name.upper())
        required = field.default is dataclasses.MISSING
        yield inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if required else field.default,
            annotation=Annotated[value_kind, option],
        )


class _CheckedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _check_variables(set(_variables(ctx.find_root().command)))
        return super().parse_args(ctx, args)


def _variables(command: Any) -> Iterator[str]:
    yield from (each.envvar for each in command.params if each.envvar)
    for child in getattr(command, "commands", {}).values():
        yield from _variables(child)


def _check_variables(known: set[str]) -> None:
    """Refuse a misspelt variable. Another command's is fine, so that all can share one list."""
    from sride_core import InputError

    for name, value in sorted(os.environ.items()):
        if not name.startswith(_PREFIX) or name.startswith("SRIDE_TEST_"):
            continue
        if name.endswith("_PORT") and _INJECTED_PORT.fullmatch(value):
            del os.environ[name]  # a Service named sride would otherwise set our SRIDE_PORT
        elif name not in known and not _INJECTED.fullmatch(name):
            close = difflib.get_close_matches(name, known, 1, cutoff=0.75)
            hint = f", did you mean {close[0]}?" if close else ""
            raise InputError(f"{name}: unknown variable{hint}")
