"""SRide's services as child processes, started by the same commands that an operator uses."""

import secrets
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from sride_bus.settings import KafkaSettings, RedisSettings
from sride_stack.process import Process, free_port

SRIDE = (sys.executable, "-m", "sride_cli")
SERVICES = ("ingest", "matcher", "expiry", "notifier")
HTTP = httpx.Client(timeout=10, trust_env=False)


class ServiceProcess(Process):
    """`sride` is the command of the version to run."""

    def __init__(
        self,
        service: str,
        log_file: Path,
        variables: Mapping[str, str],
        sride: Sequence[str] = SRIDE,
    ) -> None:
        variables = {"SRIDE_PORT": str(free_port()), **variables}
        super().__init__([*sride, "run", service], log_file, variables)
        self.service, self.url = service, f"http://127.0.0.1:{variables['SRIDE_PORT']}"

    def restart(self, sride: Sequence[str] = SRIDE) -> None:
        """Stop it as an orchestrator would, and start this version in its place."""
        if status := self.stop():
            raise ChildProcessError(f"SIGTERM ended it with status {status}: see {self.log_file}")
        self.command = [*sride, "run", self.service]
        self.start()

    def ready(self) -> bool:
        with suppress(httpx.TransportError):
            return HTTP.get(f"{self.url}/readyz").is_success
        return False

    def wait_ready(self) -> None:
        self.wait_until(self.ready, f"{self.service} to be ready")

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples that have these labels. 0 if the service does not answer."""
        with suppress(httpx.TransportError):
            families = text_string_to_metric_families(HTTP.get(f"{self.url}/metrics").text)
            return sum(
                sample.value
                for family in families
                for sample in family.samples
                if sample.name == name and labels.items() <= sample.labels.items()
            )
        return 0


class System:
    """Services that share settings. Their logs go to `folder`."""

    def __init__(
        self,
        folder: Path,
        kafka: KafkaSettings,
        redis: RedisSettings | str,
        **variables: str,
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.kafka = folder, kafka
        self.sride: Sequence[str] = SRIDE
        """The command of the version that `start` runs."""
        self.api_key = variables.get("SRIDE_API_KEY") or secrets.token_urlsafe(24)
        redis = RedisSettings(redis) if isinstance(redis, str) else redis
        self.variables = {
            "SRIDE_KAFKA": kafka.kafka,
            "SRIDE_REDIS": redis.redis,
            **_as_variables(kafka),
            **_as_variables(redis),
            "SRIDE_API_KEY": self.api_key,
            **variables,
        }
        self.processes: list[ServiceProcess] = []

    def start(self, service: str, **variables: str) -> ServiceProcess:
        log_file = self.folder / f"{service}-{len(self.all(service)) + 1}.log"
        process = ServiceProcess(service, log_file, self.variables | variables, self.sride)
        self.processes.append(process)
        process.start()
        return process

    def all(self, service: str) -> list[ServiceProcess]:
        return [each for each in self.processes if each.service == service]

    def wait_ready(self) -> None:
        for process in self.processes:
            process.wait_ready()

    def owner(self, region: str) -> ServiceProcess | None:
        """The one matcher that says it serves the region."""
        owners = [
            m for m in self.all("matcher") if m.metric("sride_region_matching", region=region)
        ]
        return owners[0] if len(owners) == 1 else None

    def close(self) -> None:
        with ThreadPoolExecutor(len(self.processes) or 1) as pool:
            list(pool.map(Process.stop, self.processes))


def _as_variables(settings: KafkaSettings | RedisSettings) -> dict[str, str]:
    """Only what is not a default, which an earlier release may not know."""
    values = ((each, getattr(settings, each.name)) for each in fields(settings))
    return {f"SRIDE_{f.name.upper()}": str(value) for f, value in values if value != f.default}
