"""Who is calling, and what they may do."""

import base64
import hmac
import ipaddress
import logging
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import msgspec
from msgspec import Struct
from msgspec.structs import replace
from starlette.requests import Request

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.model.commands import RETURN_SUFFIX
from sride_ingest.keys import Key, KeysFile, Link, Scope, digest, read_keys_file
from sride_ingest.links import LINK_PREFIX
from sride_ingest.problems import Problem
from sride_ingest.settings import IngestSettings
from sride_status.ids import SHARED_IDS, IdView, own_ids
from sride_status.records import Kind

_TOKEN_PREFIX = "trip_"
_OPEN = Key(None, digest(""), ("admin",))
_SHORT_KEY_LENGTH = 16
_RELOAD_SECONDS = 1
_logger = logging.getLogger(__name__)


class TripToken(Struct, frozen=True, array_like=True, omit_defaults=True):
    """What a trip token says. It is signed with a key, and is void without that key."""

    key_id: str
    log_id: str
    kind: Kind
    id: str
    series: bool
    client: str | None
    expires: int
    way_back: bool = False

    def covers(self, log_id: str, kind: Kind, id: str) -> bool:
        day = r"(@\d{4}-\d\d-\d\d)?" if self.series else ""
        back = f"({RETURN_SUFFIX})?" if self.way_back else ""
        own = re.fullmatch(re.escape(self.id) + day + back, id)
        return (log_id, kind) == (self.log_id, self.kind) and own is not None


class Caller(Struct, frozen=True):
    key: Key
    trip: TripToken | None = None
    link: Link | None = None

    @property
    def sees_all(self) -> bool:
        return self.trip is None and "admin" in self.key.scopes

    @property
    def client(self) -> str | None:
        return self.trip.client if self.trip else self.key.client

    @property
    def ids(self) -> IdView:
        return own_ids(self.key.client) if self.key.own_ids else SHARED_IDS

    def owns(self, client: str | None, person: str | None = None) -> bool:
        """A link owns only what is known to be its person's."""
        if self.link:
            return (client, person) == (self.link.client, self.link.person)
        return self.sees_all or client == self.client

    def has(self, scope: Scope) -> bool:
        """A token reads its trip even if its key only books, for that is what it is for."""
        scopes = self.key.scopes
        return scope in scopes or "admin" in scopes or (scope == "read" and self.trip is not None)

    def require(self, scope: Scope) -> None:
        if not self.has(scope):
            raise Problem(403, f"this needs a key with the scope {scope}")

    def serves(self, region: str) -> bool:
        return self.key.regions is None or region in self.key.regions

    def token(self, trip: TripToken) -> str:
        text = _base64(msgspec.json.encode(trip))
        return f"{_TOKEN_PREFIX}{text}.{_signature(self.key, text)}"


class Authenticator:
    """Knows the keys, and reads their file again when it changes. With none set, it is open.

    `links` hold beside those of the file.
    """

    def __init__(self, settings: IngestSettings, links: Sequence[Link] = ()) -> None:
        given = [each for each in map(str.strip, (settings.api_key or "").split(",")) if each]
        if any(len(each) < _SHORT_KEY_LENGTH for each in given):
            _logger.warning("an API key is short enough to guess")
        if not all(each.isascii() and each.isprintable() for each in given):
            raise InputError("--api-key: must be printable ASCII, to fit in a header")
        self.origins = [o for each in settings.allow_origins.split(",") if (o := each.strip(" /"))]
        self.is_open = not given and settings.keys_file is None
        self._fixed = [_OPEN] if self.is_open else [Key(None, digest(s), ("admin",)) for s in given]
        self._file, self._looked_at = settings.keys_file, 0.0
        self._version: object = None
        self._keys: dict[str, Key] = {}
        self._with_own_ids: set[str | None] = set()
        self._fixed_links = links
        self._links: dict[str, Link] = {}
        self.labels: dict[tuple[str, str | None, str | None], str] = {}  # region, client, person
        self._load()

    def caller(self, request: Request) -> Caller:
        self._reload()
        if self.is_open:
            self._check_local(request)
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        secret = secret.strip() if scheme.lower() == "bearer" else ""
        key = self._key(digest(digest(secret))[:12]) if secret else None
        if key and hmac.compare_digest(key.sha256.encode(), digest(secret).encode()):
            return Caller(key)
        if secret.startswith(LINK_PREFIX):
            if link := self._links.get(digest(secret)):
                return Caller(
                    replace(link.key, own_ids=link.client in self._with_own_ids), link=link
                )
            raise Problem(401, "the link is not known, or has been revoked")
        # A browser's EventSource cannot set a header. A key is never taken from an address.
        token = secret or (request.method == "GET" and request.query_params.get("token")) or ""
        if token.startswith(_TOKEN_PREFIX):
            return self._bearer_of(token)
        if self.is_open:
            return Caller(_OPEN)
        needed = "is not known, or has expired" if secret else "is missing"
        raise Problem(401, f"the key {needed}. Send it as Authorization: Bearer KEY")

    def _bearer_of(self, token: str) -> Caller:
        text, _, signature = token.removeprefix(_TOKEN_PREFIX).partition(".")
        with suppress(ValueError, msgspec.DecodeError, RecursionError):
            trip = msgspec.json.decode(base64.urlsafe_b64decode(text + "=="), type=TripToken)
            key = self._key(trip.key_id)
            signed = key and hmac.compare_digest(signature.encode(), _signature(key, text).encode())
            if key and signed and trip.expires > time.time():
                return Caller(key, trip)
        raise Problem(401, "the trip token is not valid, or has expired")

    def _key(self, id: str) -> Key | None:
        key = self._keys.get(id)
        return None if key is None or key.expired else key

    def _check_local(self, request: Request) -> None:
        """Without a key, any web page that the operator opens could otherwise make bookings."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        try:
            local = is_loopback(urlsplit(f"//{host}").hostname or "")
        except ValueError:
            local = False
        if not local:
            raise Problem(403, f"Host: {quoted(host)} is not loopback, and no API key is set")
        if origin not in (None, f"http://{host}", *self.origins):
            raise Problem(403, f"Origin: {quoted(origin)} is not among --allow-origins")

    def _reload(self) -> None:
        if time.monotonic() - self._looked_at >= _RELOAD_SECONDS:
            try:
                self._load()
            except InputError as error:
                _logger.error("kept the keys as they were", extra={"reason": str(error)})

    def _load(self) -> None:
        self._looked_at, version = time.monotonic(), (0, 0, 0)
        if self._file:
            with suppress(OSError):
                facts = self._file.stat()
                version = facts.st_ino, facts.st_mtime_ns, facts.st_size
        if version != self._version:
            self._version = version
            file = read_keys_file(self._file) if self._file else KeysFile(1, [])
            self._keys = {key.id: key for key in self._fixed + file.keys}
            self._with_own_ids = {key.client for key in file.keys if key.own_ids}
            links = [*self._fixed_links, *file.links]
            self._links = {link.sha256: link for link in links}
            self.labels = {(k.region, k.client, k.person): k.label for k in links if k.label}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _signature(key: Key, text: str) -> str:
    return _base64(hmac.new(key.sha256.encode(), text.encode(), "sha256").digest())


def _base64(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
