"""A region folder's buses and trains."""

from pathlib import Path

from sride_core import InputError, Timetable

TIMETABLE_FILE = "timetable.bin"


def read_timetable(folder: Path | str) -> Timetable | None:
    path = Path(folder, TIMETABLE_FILE)
    if not path.exists():
        return None
    try:
        return Timetable.decode(path.read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}. Import the feeds again, or remove this file") from None
