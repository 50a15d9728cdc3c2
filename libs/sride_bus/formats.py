"""The bytes of every record: a msgpack map of a `body`, and of `v`, the version of its format.

docs/upgrading.md says when a version rises.
"""

import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, Generic, TypeVar

import msgspec
from msgspec import Raw, Struct, inspect

from sride_bus.errors import Junk, Unreadable
from sride_core.errors import quoted

_FAULTS = (msgspec.DecodeError, UnicodeError, RecursionError, OverflowError)
_SLICE_ITEMS = 1000
_T = TypeVar("_T")


class _Stored(Struct, Generic[_T], gc=False):
    v: int
    body: _T


class Format(Generic[_T]):
    """Reads every version up to `version`, and passes over the fields that it does not know.

    `version_of` gives the lowest version that holds a body, so that older releases read all they
    can. A `strict` format holds what is yet to be carried out, where no field may be ignored.
    """

    def __init__(
        self,
        kind: type[_T],
        version: int,
        version_of: Callable[[_T], int] | None = None,
        strict: bool = False,
    ) -> None:
        self._version, self._version_of, self._strict = version, version_of, strict
        self._decoder = msgspec.msgpack.Decoder(_Stored[kind])  # type: ignore[valid-type]

    def encode(self, body: _T) -> bytes:
        version = self._version_of(body) if self._version_of else self._version
        return msgspec.msgpack.encode(_Stored(version, body))

    def encode_rows(self, rows: Mapping[str, _T | None]) -> dict[str, bytes | None]:
        return {key: None if row is None else self.encode(row) for key, row in rows.items()}

    def decode(self, value: bytes) -> _T:
        """Raises Unreadable."""
        try:
            stored = self._decoder.decode(value)
        except _FAULTS as error:
            stored = self._decode_known_fields(value, error)
        self._check_version(stored.v)
        return stored.body

    def fields(self, value: bytes) -> dict[object, object]:
        """The record as plain values. Raises Unreadable."""
        try:
            fields = msgspec.msgpack.decode(value)
        except (*_FAULTS, TypeError, ValueError) as error:
            raise Junk(f"the record is not valid msgpack: {error}") from None
        if not isinstance(fields, dict):
            raise Junk("the record is not a msgpack map")
        self._check_version(fields.get("v", 1))
        return fields

    def _decode_known_fields(self, value: bytes, fault: Exception) -> _Stored[_T]:
        """Commands and regions refuse unknown fields for their senders' sake, so those go first."""
        fields = self.fields(value)
        if "v" not in fields:
            raise Junk(f"the record is damaged: {fault}") from None
        try:
            if not self._strict:
                known = _known_fields(fields, inspect.type_info(self._decoder.type))
                return self._decoder.decode(msgspec.msgpack.encode(known))
        except _FAULTS as error:
            fault = error
        raise Unreadable(f"the record is damaged: {fault}") from None

    def _check_version(self, version: object) -> None:
        if type(version) is not int or not 1 <= version <= self._version:
            known = "format 1" if self._version == 1 else f"formats 1 to {self._version}"
            raise Unreadable(f"v: this release reads {known}, not {quoted(version)}")


def _known_fields(value: Any, kind: inspect.Type) -> Any:
    """The value without the fields that its structs lack, at any depth."""
    for option in kind.types if isinstance(kind, inspect.UnionType) else [kind]:
        match value, option:
            case dict(), inspect.StructType(tag_field=tag) if value.get(tag) in (option.tag, None):
                fields = [field for field in option.fields if field.encode_name in value]
                known = {f.encode_name: _known_fields(value[f.encode_name], f.type) for f in fields}
                return known | {tag: value[tag]} if tag in value else known
            case dict(), inspect.DictType():
                return {key: _known_fields(each, option.value_type) for key, each in value.items()}
            case list(), inspect.CollectionType():
                return [_known_fields(each, option.item_type) for each in value]
            case list(), inspect.TupleType() if len(value) == len(option.item_types):
                return list(map(_known_fields, value, option.item_types))
    return value


def in_slices(items: Iterable[object]) -> Raw:
    """A long list, encoded so that other threads run meanwhile. None does during one call."""
    parts, count, encoded = [], 0, map(msgspec.msgpack.encode, items)
    while some := list(islice(encoded, _SLICE_ITEMS)):
        parts.append(b"".join(some))
        count += len(some)
    return Raw(b"".join([b"\xdd", count.to_bytes(4), *parts]))  # msgpack's header of a long array


class _Sealed(Struct, frozen=True):
    crc32: int
    deflated: bytes


_SEALED = Format(_Sealed, version=1)


def seal(value: bytes) -> bytes:
    """A large record, compressed and with a checksum. Other threads run meanwhile."""
    deflated = zlib.compress(value, 1)
    return _SEALED.encode(_Sealed(zlib.crc32(deflated), deflated))


def unseal(value: bytes) -> bytes:
    """Raises Unreadable."""
    sealed = _SEALED.decode(value)
    if zlib.crc32(sealed.deflated) == sealed.crc32:
        with suppress(zlib.error):
            return zlib.decompress(sealed.deflated)
    raise Unreadable("the record is damaged: its checksum is wrong")
