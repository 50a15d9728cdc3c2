"""Each caller's share of one replica. Only the event loop calls this."""

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable

from sride_core import Report
from sride_ingest import limits, metrics
from sride_ingest.access import Caller
from sride_ingest.problems import Problem
from sride_ingest.settings import IngestSettings


class Throttle:
    def __init__(self, settings: IngestSettings) -> None:
        self._settings = settings
        self._paid_until: dict[Hashable, float] = {}
        self._prune_at = 1_000
        self._streams: Counter[Hashable] = Counter()

    def admit(self, caller: Caller) -> None:
        """Charge for a call. A caller may run up a debt of a few seconds."""
        account, rate = self._account(caller)
        if (over_seconds := self._debt_seconds(account) - limits.BURST_SECONDS) >= 0:
            detail = f"the limit is {rate} calls or commands a second"
            raise Problem(429, detail, retry_seconds=math.ceil(over_seconds))
        self.charge(caller, 1)

    def charge(self, caller: Caller, cost: int) -> None:
        account, rate = self._account(caller)
        self._charge(account, cost / rate)

    def refuse_report(self, log_id: str, report: Report) -> Problem | None:
        """Charge the offer for it. Positions count apart, so that they crowd out no pick-up."""
        what = "position" if report.event == "position" else "report of a stop or rider"
        account, seconds = (log_id, what, report.id), limits.REPORT_SECONDS
        if self._debt_seconds(account) > seconds * (limits.REPORT_BURST - 1):
            detail = f"the limit is one {what} every {seconds} seconds for an offer"
            return Problem(429, detail, retry_seconds=seconds)
        self._charge(account, seconds)
        return None

    def admit_erasure(self, caller: Caller) -> None:
        """Each has the region indexed anew, and in `sride serve` its files written anew."""
        account, seconds = (caller.client, "erasure"), limits.ERASURE_SECONDS
        if self._debt_seconds(account) > seconds * (limits.ERASURE_BURST - 1):
            raise Problem(
                429, f"the limit is one erasure every {seconds} seconds", retry_seconds=seconds
            )
        self._charge(account, seconds)

    def open_stream(self, caller: Caller, region_wide: bool) -> Callable[[], None]:
        """Returns the function that gives the place back."""
        client, trip = caller.client, caller.trip
        caps: dict[Hashable, tuple[int, str]] = {client: (self._settings.max_streams, "streams")}
        if region_wide:
            caps[client, "wide"] = limits.MAX_REGION_STREAMS, "region-wide streams"
        if trip:
            caps[trip.log_id, trip.kind, trip.id] = limits.MAX_TOKEN_STREAMS, "streams for a token"
        if link := caller.link:
            caps[link.client, "person", link.person] = (
                limits.MAX_TOKEN_STREAMS,
                "streams for a person",
            )
        for account, (cap, what) in caps.items():
            if self._streams[account] >= cap:
                raise Problem(429, f"the limit is {cap} open {what}")
        self._streams.update(caps.keys())
        metrics.STREAMS.inc()

        def close() -> None:
            for account in caps:
                self._streams[account] -= 1
                if not self._streams[account]:
                    del self._streams[account]
            metrics.STREAMS.dec()

        return close

    def _debt_seconds(self, account: Hashable) -> float:
        return self._paid_until.get(account, 0) - time.monotonic()

    def _charge(self, account: Hashable, seconds: float) -> None:
        now = time.monotonic()
        self._paid_until[account] = max(now, self._paid_until.get(account, now)) + seconds
        if len(self._paid_until) > self._prune_at:
            self._paid_until = {key: end for key, end in self._paid_until.items() if end > now}
            self._prune_at = 1_000 + 2 * len(self._paid_until)

    def _account(self, caller: Caller) -> tuple[Hashable, int]:
        """A token has its own small allowance, so that a browser cannot use up its client's."""
        if trip := caller.trip:
            return (trip.log_id, trip.kind, trip.id), limits.TOKEN_RATE
        if link := caller.link:
            return (link.client, "person", link.person), limits.TOKEN_RATE
        return caller.client, self._settings.rate_limit
