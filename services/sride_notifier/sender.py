"""One try at one webhook. It uses aiohttp, since httpx takes ten times the CPU for each."""

import asyncio
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import aiohttp
import msgspec

from sride_notifier.receivers import Receiver
from sride_status.views import NoticeBody

MAX_CONNECTIONS = 16
_MAX_ANSWER_BYTES = 65_536


class WebhookSender:
    """Has connections of its own, so that a receiver which hangs holds up no other."""

    def __init__(self, receiver: Receiver, timeout_seconds: float) -> None:
        self._receiver, self._timeout_seconds = receiver, timeout_seconds
        url = urlsplit(receiver.url)
        self._session = aiohttp.ClientSession(
            proxy=None if proxy_bypass(url.hostname or "") else getproxies().get(url.scheme),
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(),
            auto_decompress=False,
        )
        self._connections = asyncio.Semaphore(MAX_CONNECTIONS)

    async def send(self, notice: NoticeBody) -> str | None:
        """Why it failed, or None. The reason never quotes the address, which may hold a secret."""
        try:
            async with self._connections, asyncio.timeout(self._timeout_seconds):
                status = await self._post(notice.id, msgspec.json.encode(notice))
        except TimeoutError:
            return f"no answer in {self._timeout_seconds:g} seconds"
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return type(error).__name__
        return None if 200 <= status < 300 else f"HTTP {status}"

    async def close(self) -> None:
        await self._session.close()

    async def _post(self, id: str, body: bytes) -> int:
        url, headers = self._receiver.url, self._receiver.headers(id, body)
        call = self._session.post(url, data=body, headers=headers, allow_redirects=False)
        async with call as answer:
            await answer.content.read(_MAX_ANSWER_BYTES)  # If that is all, it can be used again.
            return answer.status
