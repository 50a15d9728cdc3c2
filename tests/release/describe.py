"""Prints, as JSON, the command line and the package `sride` of whichever version runs this.

`given` lists what a program may rely on. `required` pairs a call with what it cannot do without.
"""

import inspect
import json
import re
from typing import Literal, get_args, get_origin

import typer

import sride
from sride_cli.main import app

given, required = [], []


def describe_command(command, path):
    given.append(path)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        flags = [*each.opts, *each.secondary_opts]
        for name in [f"argument {arguments.index(each)}"] if each in arguments else flags:
            kind = each.type_descriptor.annotation
            facts = [f"takes {one}" for one in get_args(kind) if get_origin(kind) is Literal]
            facts = facts or [f"takes {kind}"]
            facts += [f"is also {each.envvar}"] if each.envvar else []
            facts += [] if each.required else [f"defaults to {each.default}"]
            # An option that must tell whether it was given states its default in its help.
            stated = re.findall(r": (\d+)\.$", each.help or "") if each.default is None else []
            facts += [f"defaults to {number}" for number in stated]
            given.extend(f"{path} {name} {fact}" for fact in facts)
            required.extend([(path, name)] if each.required else [])
    for name, child in getattr(command, "commands", {}).items():
        describe_command(child, f"{path} {name}")


def describe_name(thing, path):
    given.append(path)
    if inspect.isclass(thing):
        given.extend(
            f"{path} is a {b.__name__}" for b in thing.__mro__ if b.__module__ == "builtins"
        )
        for name, member in inspect.getmembers(thing):
            if not name.startswith("_"):
                describe_name(member, f"{path}.{name}")
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            given.append(f"{path}({each.name})")
            if each.kind is not each.KEYWORD_ONLY:
                given.append(f"{path}({each.name}) is argument {place}")
            if each.default is each.empty:
                required.append((path, each.name))
            else:
                given.append(f"{path}({each.name}) defaults to {each.default!r}")


describe_command(typer.main.get_command(app), "sride")
for public in sride.__all__:
    describe_name(getattr(sride, public), f"sride.{public}")
print(json.dumps({"given": given, "required": required}))
