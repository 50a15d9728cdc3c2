"""Two each of ingest, matcher and notifier, and one expiry service, for two regions.

An app books in `town` over the API. `city` replays a day with every kind of command.
"""

import random
from pathlib import Path

import httpx

from sride_bus.provision import provision
from sride_cli.provisioning import provision_region
from sride_data.regions.opening import RegionData
from sride_expiry.service import Expiry, LagWatch
from sride_expiry.settings import ExpirySettings
from sride_ingest.keys import add_key
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_matcher.settings import MatcherSettings
from sride_notifier import checkpoints, sender
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from tools.chaos.app import TOWN
from tools.simulator.machines import BackMachine, IngestMachine, Machine
from tools.simulator.receiver import SimulatedReceiver
from tools.simulator.scheduler import Scheduler
from tools.simulator.servers import Servers

_WEBHOOK = """
[[webhook]]
name = "{0}"
regions = ["{0}"]
url = "http://receiver.invalid"
secret = "whsec_{1}"
"""
_RETRY_SECONDS = ",".join(["0.2", "0.5", *["1"] * 100])  # Only an operator sends what is parked.


class Cluster:
    def __init__(self, scheduler: Scheduler, seed: int, city: RegionData, folder: Path) -> None:
        self.scheduler, self.chance = scheduler, random.Random(seed)
        self.servers, self.receiver = Servers(scheduler), SimulatedReceiver(scheduler, self.chance)
        sender.WebhookSender = lambda *_: self.receiver
        checkpoints._APART_SECONDS = checkpoints._RETRY_SECONDS = self.chance.choice([2, 20, 3_600])
        log, keys_file, webhooks_file = self.servers.log, folder / "keys", folder / "webhooks"
        self.town, self.city = provision(log, TOWN), provision_region(log, city, "replay")
        self.regions, self.garbage = [self.town, self.city], 0
        self.key = add_key(keys_file, "app", "book,read", None, own_ids=seed % 2 == 0)[1]
        self.bulk_key = add_key(keys_file, "bulk", "book,read", None)[1]
        city_hook, town_hook = (_WEBHOOK.format(r.name, "a" * 44) for r in (self.city, self.town))
        webhooks_file.write_text(f'{city_hook}{town_hook}client = "app"')
        notifier = NotifierSettings(
            webhooks_file=webhooks_file, webhook_retry_seconds=_RETRY_SECONDS, report_days=30
        )
        matcher = MatcherSettings("default", *self.chance.choice([(0.3, 1), (2, 10), (60, 600)]))
        services = {
            "matcher-1": lambda log, store: [Matcher(log, store, matcher)],
            "expiry-1": lambda log, _: [Expiry(log, ExpirySettings(1)), LagWatch(log)],
            "notifier-1": lambda log, store: notifier_services(log, store, notifier),
        }
        services |= {f"{name}-2": services[f"{name}-1"] for name in ("matcher", "notifier")}
        shared, ingest = (
            (scheduler, self.chance, self.servers),
            IngestSettings(keys_file=keys_file, cost_limit=40),
        )
        self.ingests = {n: IngestMachine(ingest, n, *shared) for n in ("ingest-1", "ingest-2")}
        self.machines: list[Machine] = [*self.ingests.values()]
        self.machines += [BackMachine(make, name, *shared) for name, make in services.items()]
        self.urls = [f"http://{name}" for name in self.ingests]
        self.http = httpx.Client(transport=httpx.MockTransport(self._call), trust_env=False)
        for machine in self.machines:
            machine.start()

    def send_garbage(self) -> None:
        self.servers.log.write_commands(self.chance.choice(self.regions), [b"\x82"])
        self.garbage += 1

    def _call(self, request: httpx.Request) -> httpx.Response:
        return self.ingests[request.url.host].call(request)
