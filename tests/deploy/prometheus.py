"""A real Prometheus with Compose's configuration, in a hurry, and with local targets."""

import math
from contextlib import suppress

import httpx
import yaml

from sride_stack.process import Process, free_port
from sride_stack.system import HTTP
from tests.deploy.host import PORT
from tests.deploy.programs import tool


class Prometheus(Process):
    """`files` are those that Compose mounts, by name. Every `for` of an alert is cut to 3 s."""

    def __init__(self, files, host):
        folder, address = host.folder / "prometheus", f"127.0.0.1:{free_port()}"
        folder.mkdir()
        config = yaml.safe_load(files["prometheus.yml"].read_text())
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        for job in config["scrape_configs"]:
            [lookup] = job.pop("dns_sd_configs")
            assert lookup["port"] == PORT
            targets = [f"127.0.0.1:{host.ports[name]}" for name in lookup["names"]]
            job["static_configs"] = [{"targets": targets}]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        for name in config["rule_files"]:
            rules = yaml.safe_load(files[name].read_text())
            for rule in (each for group in rules["groups"] for each in group["rules"]):
                rule["for"] = "3s"
            (folder / name).write_text(yaml.safe_dump(rules))
        flags = f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"
        command = [tool("prometheus"), *flags, f"--web.listen-address={address}"]
        super().__init__(command, folder / "prometheus.log")
        self._url = f"http://{address}"

    def values(self, query):
        """Without NaN, which a panel shows as no data."""
        return [v for each in self._series(query) if math.isfinite(v := float(each["value"][1]))]

    def firing(self):
        found = (each["metric"] for each in self._series('ALERTS{alertstate="firing"}'))
        return {(each["alertname"], each.get("region")) for each in found}

    def _series(self, query):
        with suppress(httpx.TransportError):
            answer = HTTP.get(f"{self._url}/api/v1/query", params={"query": query})
            if answer.status_code != 503:
                assert answer.is_success, f"{query}: {answer.text}"
                return answer.json()["data"]["result"]
        return []
