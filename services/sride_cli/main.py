"""Gathers the commands, and turns expected failures into one line and an exit code."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated, NoReturn

import typer

from sride_cli import commands

# Which extra brings each optional library.
_PLANNER = (
    "h5py",
    "matplotlib",
    "openpyxl",
    "osmium",
    "polars",
    "pyogrio",
    "pyproj",
    "scipy",
    "shapely",
)
_EXTRAS = {"kafka": "kafka", "redis": "kafka", "distributed": "dask"} | dict.fromkeys(
    _PLANNER, "planner"
)
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # More than a batch of commands, which is soon freed anyway.

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{_module.name}").app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sride {version('sride')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """SRide: multi-hop ridesharing, as a simulator and as a live service."""


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Else Python goes through all the libraries again as it exits.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # for a name that the terminal lacks
    try:
        app(prog_name="sride")
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python from failing on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except ModuleNotFoundError as error:
        if error.name not in _EXTRAS:
            raise
        extra = _EXTRAS[error.name]
        _fail(f"this needs {error.name}. In a checkout of SRide, run: pip install '.[{extra}]'", 1)
    except MemoryError:
        _fail("ran out of memory", 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except ValueError as error:
        from sride_core import InputError

        if not isinstance(error, InputError):
            raise
        _fail(str(error), 2)


def _fail(message: str, status: int) -> NoReturn:
    print(f"sride: {message}", file=sys.stderr)
    sys.exit(status)
