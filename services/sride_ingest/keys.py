"""The file of clients' keys and people's links. It holds only hashes of their secrets."""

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
from sride_core.limits import MAX_TAGS
from sride_core.rules.regions import check_id, check_range, check_region_name
from sride_service.files import MAX_FILE_BYTES, read_settings_file

Scope = Literal["book", "read", "admin"]


class Key(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Trips belong to the `client`, whichever of its keys made them. `expires` is Unix seconds.

    With `own_ids`, its ids are apart from those of other clients. `max_trips` is its quota.
    """

    client: str | None
    sha256: str
    scopes: tuple[Scope, ...]
    regions: tuple[str, ...] | None = None
    expires: int | None = None
    own_ids: bool = False
    max_trips: int | None = None

    def __post_init__(self) -> None:
        if self.client is not None:
            check_id("client", self.client)
        if self.max_trips is not None:
            check_range("max_trips", self.max_trips, 1, 10**9)

    @property
    def id(self) -> str:
        """A public name. It is hashed again, because `sha256` signs trip tokens."""
        return digest(self.sha256)[:12]

    @property
    def expired(self) -> bool:
        return self.expires is not None and self.expires <= time.time()


class Link(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Books and reads as one `person` of a client. Those who share a car see the `label`."""

    client: str
    person: str
    region: str
    sha256: str
    groups: tuple[str, ...] = ()
    drives: bool = False
    label: str | None = None

    def __post_init__(self) -> None:
        check_id("client", self.client)
        check_id("person", self.person)
        check_region_name(self.region)
        if len(self.groups) > MAX_TAGS:
            raise InputError(f"groups: has more than the limit of {MAX_TAGS}")
        for group in self.groups:
            check_id("groups", group)
        if self.label is not None:
            check_id("label", self.label)

    @property
    def key(self) -> Key:
        """It has no scope, so a route that does not know of links refuses it."""
        return Key(self.client, self.sha256, (), (self.region,))


class KeysFile(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """It has the lowest version that will do, so that older releases read it when they can."""

    version: Literal[1, 2, 3]
    keys: list[Key]
    links: list[Link] = []


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="surrogateescape")).hexdigest()


def read_keys_file(path: Path) -> KeysFile:
    file = read_settings_file(path, json.loads, KeysFile)
    for index, key in enumerate(file.keys):
        if key.client is None:
            raise InputError(f"{path}: keys[{index}].client: must be text")
    return file


def read_keys(path: Path) -> list[Key]:
    return read_keys_file(path).keys


def add_key(
    path: Path,
    client: str,
    scopes: str,
    regions: list[str] | None,
    own_ids: bool = False,
    max_trips: int | None = None,
) -> tuple[str, str]:
    """Returns the new key's id, and the key."""
    names = [each.strip() for each in scopes.split(",")]
    if unknown := [name for name in names if name not in get_args(Scope)]:
        raise InputError(f"--scopes: must be among book, read and admin, not {quoted(unknown[0])}")
    for region in regions or ():
        check_region_name(region)
    rights = msgspec.convert(sorted(set(names)), tuple[Scope, ...])
    like = Key(client, "", rights, tuple(regions) if regions else None, None, own_ids, max_trips)
    with editing(path, create=True) as file:
        return _issue(file.keys, like)


def rotate_key(path: Path, id: str, overlap_seconds: int) -> tuple[str, str]:
    with editing(path) as file:
        old, end = _take(file.keys, id), int(time.time()) + overlap_seconds
        file.keys.append(replace(old, expires=min(old.expires or end, end)))
        return _issue(file.keys, old)


def set_quota(path: Path, id: str, max_trips: int | None) -> None:
    with editing(path) as file:
        file.keys.append(replace(_take(file.keys, id), max_trips=max_trips))


def revoke_key(path: Path, id: str) -> None:
    with editing(path) as file:
        _take(file.keys, id)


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
def editing(path: Path, create: bool = False) -> Iterator[KeysFile]:
    """Edits take turns, and replace the file in one step, because running services read it."""
    path = path.resolve()
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        before = path.stat() if path.exists() else None
        is_new = create and not (before and before.st_size)
        file = KeysFile(1, []) if is_new else read_keys_file(path)
        yield file
        has_terms = any(key.own_ids or key.max_trips for key in file.keys)
        file.version = 3 if has_terms else 2 if file.links else 1
        content = msgspec.json.format(msgspec.json.encode(file)) + b"\n"
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"{path}: would be longer than the limit of {MAX_FILE_BYTES} bytes")
        with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
            draft.write(content)
            draft.flush()
            os.fsync(draft.fileno())
        if before:  # The service may run as another user, who must still be able to read it.
            Path(draft.name).chmod(stat.S_IMODE(before.st_mode))
            with suppress(PermissionError):
                os.chown(draft.name, before.st_uid, before.st_gid)
        Path(draft.name).replace(path)
    finally:
        os.close(folder)
