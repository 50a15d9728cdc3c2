"""The live system of one region, whose data outlasts the versions that are started on it."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from sride_stack.process import Process, free_port
from sride_stack.system import HTTP


class _Installation:
    def __init__(self, folder, region, **variables):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.region, self.variables = folder, region, variables
        self._processes = []

    def run(self, version, *arguments):
        return version.run(*arguments, *self.place, env=self.variables)

    def logged(self, message):
        """The entries with this message, since the last start."""
        lines = [
            line for each in self._processes for line in each.log_file.read_text().splitlines()
        ]
        entries = [json.loads(line) for line in lines if line.startswith("{")]
        return [each for each in entries if each["message"] == message]

    def close(self):
        with ThreadPoolExecutor() as pool:
            return list(pool.map(Process.stop, self._processes))

    def _start(self, version, *commands):
        """Returns the first one's URL, once all are ready."""
        ports, self._processes = [free_port() for _ in commands], []
        for command, port in zip(commands, ports, strict=True):
            arguments = [*version.command, *map(str, command), f"--port={port}"]
            process = Process(arguments, self.folder / f"{version.name}-{port}.log")
            process.variables = version.env | self.variables
            process.start()
            self._processes.append(process)
        for process, port in zip(self._processes, ports, strict=True):
            process.wait_until(lambda port=port: _ready(port), f"{version.name} to be ready")
        return f"http://127.0.0.1:{ports[0]}"


class Embedded(_Installation):
    @property
    def place(self):
        return ["--data", self.folder / "data"]

    def start(self, version, set_up=False):
        """Only the first is given the region's folder, unless it is to be `set_up` again."""
        region = ["--region", self.region] if set_up or not (self.folder / "data").exists() else []
        return self._start(version, ["serve", *region, *self.place])

    def swap_store(self):
        """For an empty one, and the second time back."""
        data, spare = self.folder / "data", self.folder / "spare"
        spare.mkdir(exist_ok=True)
        used, kept = list(data.glob("store.sqlite*")), list(spare.iterdir())
        for file in used:
            file.unlink() if kept else file.rename(spare / file.name)
        for file in kept:
            file.rename(data / file.name)


class OnServers(_Installation):
    place = ()

    def __init__(self, folder, region, kafka, redis_url, **variables):
        servers = {"SRIDE_KAFKA": kafka.kafka, "SRIDE_KAFKA_PREFIX": kafka.kafka_prefix}
        super().__init__(folder, region, SRIDE_REDIS=redis_url, **servers, **variables)
        self._spare = redis_url.removesuffix("/0") + "/1"

    def start(self, version, set_up=False):
        if set_up or not self._processes:
            self.run(version, "setup", "--region", self.region)
        return self._start(version, *(["run", each] for each in ("ingest", "matcher", "notifier")))

    def swap_store(self):
        self.variables["SRIDE_REDIS"], self._spare = self._spare, self.variables["SRIDE_REDIS"]


def _ready(port):
    with suppress(httpx.TransportError):
        return HTTP.get(f"http://127.0.0.1:{port}/readyz").is_success
