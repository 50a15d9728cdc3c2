"""Dicts of a million ids."""

from typing import Any, TypeVar

_Dict = TypeVar("_Dict", bound=dict[Any, Any])


def keeping_hashes(table: _Dict) -> _Dict:
    """CPython stores hashes only in a dict that has had a key other than text.

    Else it reads one from each key that a lookup or a resize passes, which misses the cache.
    """
    table[None] = None
    del table[None]
    return table
