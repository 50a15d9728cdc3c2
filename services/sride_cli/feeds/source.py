"""Reads a feed whole, from the file or address that the operator gave, within limits."""

import asyncio
import time
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from sride_core import InputError

_AT_REST_SECONDS = 0.25


class Source:
    """`name` leaves out an address's password and query, which often hold a key."""

    def __init__(self, place: str, header: str, max_megabytes: int, timeout_seconds: float) -> None:
        self._place, self._megabytes, self._seconds = place, max_megabytes, timeout_seconds
        self._is_address = "://" in place
        self.name = _public_name(place) if self._is_address else place
        self.identity = place if self._is_address else str(Path(place).absolute())
        name, colon, value = map(str.strip, header.partition(":"))
        if header and not (name and colon and header.isascii() and header.isprintable()):
            raise InputError("--header: must be such as 'X-Api-Key: KEY', in printable ASCII")
        self._headers = {name: value} if header else {}

    def read(self) -> bytes:
        """Raises InputError, with the cause alone."""
        try:
            content = asyncio.run(self._fetch()) if self._is_address else self._read_file()
        except TimeoutError:
            raise InputError(f"was not whole within --timeout-seconds {self._seconds:g}") from None
        except httpx.RemoteProtocolError as error:
            raise InputError(f"was cut off: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"cannot be fetched: {error or type(error).__name__}") from None
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        if not content:
            raise InputError("is empty")
        return content

    def _read_file(self) -> bytes:
        """One that is still being written may end just where a shorter feed would."""
        path, deadline = Path(self._place), time.monotonic() + self._seconds
        while time.monotonic() < deadline:
            before = path.stat()
            if not path.is_file():
                raise InputError("is not a file")
            self._check_size(before.st_size)
            content = path.read_bytes()
            if abs(time.time() - before.st_mtime) < _AT_REST_SECONDS:
                time.sleep(_AT_REST_SECONDS)
            after = path.stat()
            if (after.st_mtime_ns, after.st_size) == (before.st_mtime_ns, len(content)):
                return content
        raise TimeoutError

    async def _fetch(self) -> bytes:
        content = bytearray()
        async with (
            asyncio.timeout(self._seconds),
            httpx.AsyncClient(headers=self._headers, timeout=None) as client,
            client.stream("GET", self._place) as response,
        ):
            if response.has_redirect_location:
                raise InputError(
                    f"answered {response.status_code}, and a feed may not choose another address."
                    " Give the one that it leads to"
                )
            if response.status_code != 200:
                raise InputError(f"answered {response.status_code}")
            self._check_size(int(response.headers.get("content-length", 0)))
            async for part in response.aiter_bytes():
                content += part
                self._check_size(len(content))
        return bytes(content)

    def _check_size(self, size_bytes: int) -> None:
        if size_bytes > self._megabytes * 2**20:
            raise InputError(f"is longer than the limit of --max-megabytes {self._megabytes}")


def _public_name(address: str) -> str:
    try:
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    except ValueError:
        pass
    raise InputError("SOURCE: must be a file, or an address that begins with https:// or http://")
