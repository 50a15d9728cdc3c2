"""The libraries of the planner extra are loaded when they are first needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polars import DataFrame


@contextmanager
def planner_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        error.add_note("In a checkout of SRide, run: pip install '.[planner]'")
        raise


def frame(data: Any, schema: dict[str, type] | None = None) -> "DataFrame":
    with planner_extra():
        import polars

    # Not strict, as a column of fractions may begin with a whole number.
    return polars.DataFrame(data, schema, strict=False)
