"""One region of a running SRide, by its HTTP API."""

import re
import time
from collections.abc import Iterator
from typing import Any, Generic, TypeVar
from urllib.parse import quote

import httpx
import msgspec
from msgspec import Struct

from sride_bus.registry import Clock, TransitFeed
from sride_core import InputError, Rules, Stop
from sride_core.model.timetable import TransitStop
from sride_data.regions.reading import check_timezone

_Answer = TypeVar("_Answer")
_TRIES = 5
_MOST_PAGES = 100_000
_MOST_PAUSE_SECONDS = 15
_FOREIGN = "the answer is not one of SRide's"
# People paste the address that they book at, or the console's.
_API_PATH = re.compile(r"(/v1/regions(/[^/]+)?|/console/(\?.*)?)?/*$")


class Refused(InputError):
    """The server has answered with an error."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class RegionAnswer(Struct):
    timezone: str
    rules: Rules
    now: int
    clock: Clock = "wall"
    revision: str = ""
    feeds: tuple[TransitFeed, ...] = ()


class StopsAnswer(Struct):
    stops: tuple[Stop, ...]
    transit_stops: tuple[TransitStop, ...] = ()


class _Named(Struct):
    name: str


class _Regions(Struct):
    regions: list[_Named]


class _Page(Struct, Generic[_Answer]):
    offers: list[_Answer]
    next: str | None


class Server:
    """Its methods raise InputError. Without a `name`, the key must have just one region.

    A refusal begins with the setting that is at fault, or with `blames` if that is given.
    """

    def __init__(
        self, url: str, name: str | None, key: str, scopes: str = "scope `read`", blames: str = ""
    ) -> None:
        key = key.strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("SRIDE_API_KEY: has a character that no key has")
        if not url.lower().startswith(("http://", "https://")):
            raise InputError("--url: must be a whole address, such as http://127.0.0.1:8000")
        self._regions = f"{_API_PATH.sub('', url)}/v1/regions"
        self._name, self._scopes, self._blames = name, scopes, blames
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._client = httpx.Client(headers=headers, timeout=60)

    def region(self) -> RegionAnswer:
        details = self.ask("", RegionAnswer)
        check_timezone("--url: the region's timezone", details.timezone)
        return details

    def offers(self, kind: type[_Answer]) -> Iterator[_Answer]:
        """Those that the key may read, and that have not ended."""
        after: str | None = ""
        for _ in range(_MOST_PAGES):
            if after is None:
                return
            page = self.ask(f"/offers?after={quote(after)}", _Page[kind])  # type: ignore[valid-type]
            yield from page.offers
            after = page.next
        raise InputError(f"--url: the offers run past the limit of {_MOST_PAGES:,} pages")

    def ask(self, path: str, kind: type[_Answer], body: Any = None) -> _Answer:
        """With a `body` it is a POST, which must be safe to repeat."""
        if self._name is None:
            names = [each.name for each in self._call(self._regions, _Regions, None).regions]
            if len(names) != 1:
                raise InputError(
                    f"--region: is needed. The server has {', '.join(names) or 'none'}"
                )
            self._name = names[0]
        return self._call(f"{self._regions}/{quote(self._name, safe='')}{path}", kind, body)

    def close(self) -> None:
        self._client.close()

    def _call(self, url: str, kind: type[_Answer], body: Any) -> _Answer:
        method, content = ("GET", None) if body is None else ("POST", msgspec.json.encode(body))
        try:
            for _ in range(_TRIES):
                response = self._client.request(method, url, content=content)
                if response.status_code not in (429, 503):
                    break
                pause = response.headers.get("retry-after", "")
                time.sleep(min(int(pause) if pause.isdecimal() else 1, _MOST_PAUSE_SECONDS))
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"--url: no answer from the server: {error}") from None
        try:
            if response.is_success:
                return msgspec.json.decode(response.content, type=kind)
            detail = msgspec.json.decode(response.content, type=dict[str, object]).get("detail")
        except msgspec.MsgspecError:
            detail = _FOREIGN
        if (status := response.status_code) == 401:
            detail = f"it needs a valid key with the {self._scopes}. Put it in SRIDE_API_KEY"
        setting = self._blames or _setting_at_fault(status, str(detail))
        raise Refused(f"{setting}: {response.url.path} answered {status}: {detail}", status)


def _setting_at_fault(status: int, detail: str) -> str:
    # A 403 may also be a proxy's, or that of a server without keys to a name that is not its own.
    if status == 401 or (status == 403 and detail != _FOREIGN and not detail.startswith("Host:")):
        return "SRIDE_API_KEY"
    return "--region" if detail.startswith("there is no region") else "--url"
