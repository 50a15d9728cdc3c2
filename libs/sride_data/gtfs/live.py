"""Asks a running SRide for a region and its offers."""

import re
import time
from typing import TypeVar
from urllib.parse import quote

import httpx
import msgspec

from sride_core import InputError, Region, Rules, Stop
from sride_data.gtfs.offers import Listing
from sride_data.regions.reading import check_timezone

_Answer = TypeVar("_Answer")
_TRIES = 5
_MOST_PAGES = 100_000
# People paste the address that they book at, or the console's.
_API_PATH = re.compile(r"(/v1/regions(/[^/]+)?|/console/(\?.*)?)?/*$")


class _RegionAnswer(msgspec.Struct):
    timezone: str
    rules: Rules
    now: int


class _StopsAnswer(msgspec.Struct):
    stops: tuple[Stop, ...]


class _OffersAnswer(msgspec.Struct):
    offers: list[Listing]
    next: str | None


def fetch_offers(url: str, name: str, key: str) -> tuple[Region, list[Listing], int]:
    """The region, the offers that the key may read, and the region's time."""
    key = key.strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError("SRIDE_API_KEY: has a character that no key has")
    if not url.lower().startswith(("http://", "https://")):
        raise InputError("--url: must be a whole address, such as http://127.0.0.1:8000")
    base = f"{_API_PATH.sub('', url)}/v1/regions/{quote(name, safe='')}"
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    with httpx.Client(headers=headers, timeout=30) as client:
        details = _get(client, base, _RegionAnswer)
        check_timezone("--url: the region's timezone", details.timezone)
        stops = _get(client, f"{base}/stops", _StopsAnswer).stops
        offers: dict[str, Listing] = {}
        after = ""
        for _ in range(_MOST_PAGES):
            page = _get(client, f"{base}/offers?after={quote(after)}", _OffersAnswer)
            offers |= {offer.id: offer for offer in page.offers}
            if page.next is None:
                region = Region(name, details.timezone, details.rules, stops)
                return region, list(offers.values()), details.now
            after = page.next
    raise InputError(f"--url: the offers run past the limit of {_MOST_PAGES:,} pages")


def _get(client: httpx.Client, url: str, kind: type[_Answer]) -> _Answer:
    try:
        for _ in range(_TRIES):
            response = client.get(url)
            if response.status_code not in (429, 503):
                break
            time.sleep(1)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise InputError(f"--url: no answer from the server: {error}") from None
    try:
        if response.is_success:
            return msgspec.json.decode(response.content, type=kind)
        detail = msgspec.json.decode(response.content, type=dict[str, object]).get("detail")
    except msgspec.MsgspecError:
        detail = "the answer is not one of SRide's"
    if response.status_code == 401:
        detail = "it needs a valid key with the scope `read`. Put it in SRIDE_API_KEY"
    raise InputError(f"--url: {response.url.path} answered {response.status_code}: {detail}")
