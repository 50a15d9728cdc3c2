import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from sride._extras import planner_extra
from sride_core import InputError, Rules
from sride_core.errors import quoted

_RULES = {"transfer_seconds": 300, "max_wait_seconds": 1500, "max_transfers": 3}


def import_region(folder: str | Path, *, timezone: str = "", **options: Any) -> str:
    """As `sride import`, whose summary it returns. An option's name has _ for -.

    `columns` and `periods` are dicts, `modes` and `gtfs` are lists, and `window` is such as
    ("6:00", "10:00").
    """
    from sride_data.importing import pipeline
    from sride_data.importing.job import ImportOptions, Job
    from sride_data.tables.cells import clock_seconds

    known = {field.name for field in dataclasses.fields(ImportOptions)} - {"rules"}
    if unknown := sorted(options.keys() - known - _RULES.keys()):
        raise InputError(
            f"{quoted(unknown[0])} is not one of {', '.join([*sorted(known), *_RULES])}"
        )
    try:
        given = {name: options.pop(name, usual) for name, usual in _RULES.items()}
        options["rules"] = msgspec.convert(given, Rules)
        periods = msgspec.convert(options.get("periods", {}), dict[str, str])
        options["periods"] = {name.upper(): clock_seconds(start) for name, start in periods.items()}
        if window := msgspec.convert(options.get("window"), tuple[str, str] | None):
            options["window"] = [*map(clock_seconds, window)]
        if isinstance(options.get("gtfs"), str | Path):
            options["gtfs"] = [options["gtfs"]]
        fields = options | {"timezone": timezone}
        checked = msgspec.convert(fields, ImportOptions, dec_hook=lambda _, p: Path(p).expanduser())
    except msgspec.ValidationError as error:
        raise InputError(f"an option will not do: {str(error).replace('$.', '')}") from None
    job = Job(checked, _quietly)
    with planner_extra():
        pipeline.import_region(Path(folder).expanduser(), job)
    return job.summary()


@contextmanager
def _quietly(label: str, unit: str) -> Iterator[Any]:
    yield lambda done, total: None
