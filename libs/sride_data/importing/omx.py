"""Open Matrix files: square matrices in HDF5, with the zone of each row in a lookup."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.limits import MAX_STOPS
from sride_data import files, limits
from sride_data.importing.job import Job
from sride_data.tables.fields import RowArrays
from sride_data.tables.ids import Ids
from sride_data.tables.table import listed
from sride_data.wording import counted

_BATCH_CELLS = 2**21


def is_omx(path: Path) -> bool:
    return files.magic(path).startswith(b"\x89HDF")


class Omx:
    def __init__(self, job: Job, path: Path) -> None:
        self._job, self.path = job, path
        with files.read_by_library(path, "OMX"), self._open() as file:
            self.names, self._lookups = (_members(file, group) for group in ("data", "lookup"))
        if not self.names:
            raise InputError(f"{path}: has no matrices under /data, as an OMX file has")

    def read(self, names: Sequence[str], ids: Ids) -> Iterator[RowArrays]:
        """Each cell's origin and destination, then its value in each of the matrices."""
        with files.read_by_library(self.path, "OMX"), self._open() as file:
            matrices = [self._dataset(file["data"], name, 2) for name in names]
            if others := [name for name in self.names if name not in names]:
                count = counted(len(others), "other matrix", "other matrices")
                self._job.unused.append(f"{self.path}: {count}: {listed(others)}")
            size = len(matrices[0])
            if any(m.shape != (size, size) or m.dtype.kind not in "fiu" for m in matrices):
                raise InputError(f"{self.path}: {listed(names)} must be square, and of one size")
            zones = np.array([ids.find(zone) for zone in self._zones(file, size, ids)], np.int32)
            if len(known := zones[zones >= 0]) > len(set(known)):
                raise InputError(f"{self.path}: its lookup names a zone twice")
            step = max(_BATCH_CELLS // size, 1)
            for first in range(0, size, step):
                origins = zones[first : first + step]
                values = [m[first : first + step].astype(np.float64).ravel() for m in matrices]
                for name, cells in zip(names, values, strict=True):
                    if (cells < 0).any():
                        row = first + int(np.argmax(cells < 0)) // size + 1
                        raise InputError(f"{self.path}: {name}, row {row}: a value is negative")
                yield [np.repeat(origins, size), np.tile(zones, len(origins)), *values]

    def _open(self) -> Any:
        import h5py

        return h5py.File(self.path, "r", locking=False, rdcc_nbytes=2**26)

    def _dataset(self, group: Any, name: str, dimensions: int) -> Any:
        data = group[name]
        where = f"{self.path}: {quoted(name)}"
        if len(getattr(data, "shape", None) or ()) != dimensions or not data.size:
            raise InputError(f"{where} is not a {'matrix' if dimensions == 2 else 'list'}")
        if max(data.shape) > MAX_STOPS:
            raise InputError(f"{where} has {max(data.shape):,} zones. The limit is {MAX_STOPS:,}")
        if data.is_virtual or data.external:
            raise InputError(f"{where} is kept in another file, which SRide does not open")
        chunk_bytes = math.prod(data.chunks or ()) * data.dtype.itemsize
        if chunk_bytes > limits.MAX_DOCUMENT_BYTES or data.dtype.itemsize > 1024:
            raise InputError(f"{where} is stored in pieces that are too large to unpack")
        return data

    def _zones(self, file: Any, size: int, ids: Ids) -> list[str]:
        given = self._job.column("lookup") if self._lookups else None
        lookups = [name for name in self._lookups if given in (None, name)]
        if not self._lookups:
            first = 0 if ids.has("0") else 1
            self._job.assumed.append(f"{self.path} has no lookup, so its first row is zone {first}")
            return [str(first + row) for row in range(size)]
        if len(lookups) != 1:
            raise InputError(
                f"{self.path}: which of its lookups {listed(self._lookups)} holds the zones?"
                " Give --column lookup=NAME"
            )
        zones = self._dataset(file["lookup"], lookups[0], 1)[:].tolist()
        if len(zones) != size:
            raise InputError(
                f"{self.path}: its lookup has {counted(len(zones), 'zone')}"
                f" for {counted(size, 'row')}"
            )
        return [z.decode(errors="replace") if isinstance(z, bytes) else str(z) for z in zones]


def _members(file: Any, name: str) -> list[str]:
    """Links are left out, as they may lead to other files."""
    import h5py

    def is_here(group: Any, member: str) -> bool:
        return isinstance(group.get(member, getlink=True), h5py.HardLink)

    if not is_here(file, name) or not isinstance(file[name], h5py.Group):
        return []
    return [m for m in file[name] if isinstance(m, str) and is_here(file[name], m)]
