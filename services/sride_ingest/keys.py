"""The file of clients' keys. It holds their hashes, from which no key can be told."""

import fcntl
import hashlib
import json
import os
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Literal, get_args

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.rules.regions import check_id, check_region_name
from sride_service.files import read_settings_file

Scope = Literal["book", "read", "admin"]


class Key(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Trips belong to the `client`, whichever of its keys made them. `expires` is Unix seconds."""

    client: str | None
    sha256: str
    scopes: tuple[Scope, ...]
    regions: tuple[str, ...] | None = None
    expires: int | None = None

    def __post_init__(self) -> None:
        if self.client is not None:
            check_id("client", self.client)

    @property
    def id(self) -> str:
        """A public name. It is hashed again, because `sha256` signs trip tokens."""
        return digest(self.sha256)[:12]

    @property
    def expired(self) -> bool:
        return self.expires is not None and self.expires <= time.time()


class _KeysFile(Struct, forbid_unknown_fields=True):
    version: Literal[1]
    keys: list[Key]


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="surrogateescape")).hexdigest()


def read_keys(path: Path) -> list[Key]:
    keys = read_settings_file(path, json.loads, _KeysFile).keys
    for index, key in enumerate(keys):
        if key.client is None:
            raise InputError(f"{path}: keys[{index}].client: must be text")
    return keys


def add_key(path: Path, client: str, scopes: str, regions: list[str] | None) -> tuple[str, str]:
    """Returns the new key's id, and the key."""
    names = [each.strip() for each in scopes.split(",")]
    if unknown := [name for name in names if name not in get_args(Scope)]:
        raise InputError(f"--scopes: must be among book, read and admin, not {quoted(unknown[0])}")
    for region in regions or ():
        check_region_name(region)
    rights = msgspec.convert(sorted(set(names)), tuple[Scope, ...])
    like = Key(client, "", rights, tuple(regions) if regions else None)
    with _editing(path, create=True) as keys:
        return _issue(keys, like)


def rotate_key(path: Path, id: str, overlap_seconds: int) -> tuple[str, str]:
    with _editing(path) as keys:
        old, end = _take(keys, id), int(time.time()) + overlap_seconds
        keys.append(replace(old, expires=min(old.expires or end, end)))
        return _issue(keys, old)


def revoke_key(path: Path, id: str) -> None:
    with _editing(path) as keys:
        _take(keys, id)


def _issue(keys: list[Key], like: Key) -> tuple[str, str]:
    secret = f"sride_{secrets.token_urlsafe(32)}"
    keys.append(replace(like, sha256=digest(secret), expires=None))
    return keys[-1].id, secret


def _take(keys: list[Key], id: str) -> Key:
    for index, key in enumerate(keys):
        if key.id == id:
            return keys.pop(index)
    raise InputError(f"no key has the id {quoted(id)}. `sride keys list` shows them")


@contextmanager
def _editing(path: Path, create: bool = False) -> Iterator[list[Key]]:
    """Edits take turns, and replace the file in one step, because running services read it."""
    path = path.resolve()
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        before = path.stat() if path.exists() else None
        keys = [] if create and not (before and before.st_size) else read_keys(path)
        yield keys
        with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
            draft.write(msgspec.json.format(msgspec.json.encode(_KeysFile(1, keys))) + b"\n")
            draft.flush()
            os.fsync(draft.fileno())
        if before:  # The service may run as another user, who must still be able to read it.
            Path(draft.name).chmod(stat.S_IMODE(before.st_mode))
            with suppress(PermissionError):
                os.chown(draft.name, before.st_uid, before.st_gid)
        Path(draft.name).replace(path)
    finally:
        os.close(folder)
