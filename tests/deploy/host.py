"""Runs a container's command from the image as a local process, with only its own variables."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import httpx

from sride_stack.process import Process, free_port, wait_for
from sride_stack.system import HTTP

PORT = 8000


@dataclass
class Container:
    """`mounts` maps a path in the container to the local folder that stands for it."""

    name: str
    args: list
    variables: dict
    command: list | None = None
    mounts: dict = field(default_factory=dict)


class Host:
    """`addresses` maps those of the deployment to local ones. All else is passed on as it is."""

    def __init__(self, image, folder, addresses=()):
        self.image, self.folder, self.addresses = image, folder, dict(addresses)
        self.processes, self.ports = {}, {}
        self._scratch = folder / "scratch"
        self._scratch.mkdir()
        self._touched_at = self._scratch.stat().st_mtime_ns

    def start(self, container):
        assert all(name.startswith("SRIDE_") for name in container.variables)
        variables = self.image.variables | container.variables
        listens = variables["SRIDE_HOST"], variables.get("SRIDE_PORT", str(PORT))
        assert listens == ("0.0.0.0", str(PORT))
        port = self.ports[container.name] = free_port()
        variables = {name: self._local(value, container) for name, value in variables.items()}
        variables |= {"SRIDE_HOST": "127.0.0.1", "SRIDE_PORT": str(port)}
        variables |= dict.fromkeys(["HOME", "TMPDIR"], str(self._scratch))
        command = [*(container.command or self.image.entrypoint), *container.args]
        command = [self._local(each, container) for each in command]
        inside = ["sh", "-c", 'cd "$HOME" && exec "$@"', "sh", *command]
        process = Process(inside, self.folder / f"{container.name}.log")
        process.variables = variables
        self.processes[container.name] = process
        process.start()
        return process

    def finish(self, name):
        """Wait for a job, and return its exit status and its output."""
        process = self.processes[name]
        wait_for(lambda: not process.running, f"{name} to end; see {process.log_file}")
        return process.stop(), process.log_file.read_text()

    def url(self, name):
        return f"http://127.0.0.1:{self.ports[name]}"

    def wait_ready(self, name, path="/readyz"):
        def ready():
            with suppress(httpx.TransportError):
                return HTTP.get(self.url(name) + path).is_success

        self.processes[name].wait_until(ready, f"{name} to be ready")

    @property
    def wrote_a_file(self):
        """In the working, home or temporary folder, even for a moment. A pod could not."""
        return self._scratch.stat().st_mtime_ns != self._touched_at

    def close(self):
        with ThreadPoolExecutor() as pool:
            list(pool.map(Process.stop, self.processes.values()))

    def _local(self, text, container):
        for path, folder in container.mounts.items():
            if text == path or text.startswith(f"{path}/"):
                return f"{folder}{text.removeprefix(path)}"
        return self.addresses.get(text, text)


def book(api, key, region):
    """Offers a seat from stop 1 to stop 2 and asks for it. Returns the rider's status."""
    url, at = f"{api}/v1/regions/{region}", int(time.time()) + 3600
    calls = [{"stop": "1", "time": at}, {"stop": "2", "time": at + 900}]
    window = {"earliest": at, "latest": at + 600, "arrive_by": at + 3600}
    bodies = {
        "offers": {"id": "dana", "seats": 1, "routes": [calls]},
        "requests": {"id": "ravi", "origin": "1", "destination": "2"} | window,
    }
    headers = {"Authorization": f"Bearer {key}"}
    for kind, body in bodies.items():

        def decided(kind=kind, body=body):
            answer = HTTP.post(f"{url}/{kind}?wait=5", json=body, headers=headers)
            assert answer.status_code in (200, 202, 404, 503), answer.text
            return answer.status_code == 200 and answer.json()

        status = wait_for(decided, f"the decision on {body['id']}", 40)
    return status
