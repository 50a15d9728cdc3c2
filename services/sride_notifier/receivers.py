"""Who gets webhooks. Addresses come from the operator's settings alone."""

import base64
import re
import tomllib
from collections import Counter
from datetime import UTC, datetime
from urllib.parse import urlsplit

from msgspec import Struct
from standardwebhooks import Webhook

from sride_core import InputError
from sride_notifier.settings import NotifierSettings
from sride_service.files import read_settings_file
from sride_status.ids import SHARED_IDS, IdView, ids_of_owner
from sride_status.records import Notice

_MIN_SECRET_BYTES = 24


class Receiver(Struct, frozen=True, forbid_unknown_fields=True):
    """Without `client` or `regions` it gets them all. `secret` may hold several, with spaces."""

    name: str
    url: str
    secret: str
    client: str | None = None
    regions: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w.-]{1,63}", self.name):
            raise InputError("name: must be 1 to 63 letters, digits, '.', '-' or '_'")
        if not _is_address(self.url):
            raise InputError("url: must be an http:// or https:// address")
        if min(map(_secret_bytes, self.secret.split()), default=0) < _MIN_SECRET_BYTES:
            raise InputError(
                f"secret: must be whsec_ and at least {_MIN_SECRET_BYTES} bytes in base64."
                " `sride keys webhook-secret` makes one"
            )

    def __repr__(self) -> str:
        return f"Receiver({self.name!r})"

    def serves(self, region: str) -> bool:
        return self.regions is None or region in self.regions

    def ids(self, notice: Notice) -> IdView:
        """One that gets every client's notices needs ids that tell all trips apart."""
        return SHARED_IDS if self.client is None else ids_of_owner(notice)

    def headers(self, id: str, body: bytes) -> dict[str, str]:
        now = datetime.now(UTC)
        signatures = [Webhook(each).sign(id, now, body.decode()) for each in self.secret.split()]
        return {
            "content-type": "application/json",
            "webhook-id": id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signatures),
        }


class _WebhooksFile(Struct, forbid_unknown_fields=True):
    webhook: list[Receiver] = []


def read_receivers(settings: NotifierSettings) -> list[Receiver]:
    receivers = []
    if settings.webhooks_file:
        receivers += read_settings_file(
            settings.webhooks_file, tomllib.loads, _WebhooksFile
        ).webhook
    if settings.webhook_url or settings.webhook_secret:
        try:
            url, secret = settings.webhook_url or "", settings.webhook_secret or ""
            receivers.append(Receiver("default", url.strip(), secret))
        except InputError as error:
            raise InputError(f"--webhook-{error}") from None
    for name, count in Counter(each.name for each in receivers).items():
        if count > 1:
            raise InputError(f"{settings.webhooks_file}: two receivers have the name {name}")
    return receivers


def _is_address(text: str) -> bool:
    try:
        url = urlsplit(text)
        plain = text.isprintable() and " " not in text
        return plain and url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False


def _secret_bytes(secret: str) -> int:
    text = secret.removeprefix("whsec_").rstrip("=")
    try:
        return len(base64.b64decode(text + "=" * (-len(text) % 4), validate=True))
    except ValueError:
        return 0
