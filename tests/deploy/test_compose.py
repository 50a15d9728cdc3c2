"""docker-compose.yml, run from the image as local processes, under a real Prometheus."""

import json
import re
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

from sride_stack.process import wait_for
from sride_stack.servers import KAFKA_VERSION, Kafka, Redis
from sride_stack.system import HTTP, SERVICES
from tests import servers
from tests.deploy.cluster import Client, objects, pick
from tests.deploy.host import PORT, Container, Host, book
from tests.deploy.programs import CHART, ROOT, run, tool
from tests.deploy.prometheus import Prometheus

pytestmark = pytest.mark.timeout(900)
KEY = "an-admin-key-for-tests"
DASHBOARDS = sorted((CHART / "files" / "dashboards").iterdir())


def compose(variables, **options):
    """`config` needs no engine. It is kept from the user's own .env."""
    command = "--env-file", "/dev/null", "--profile", "replay", "config", "--format", "json"
    return run(tool("docker-compose"), *command, cwd=ROOT, env=variables, **options)


@pytest.fixture(scope="module")
def services(receiver):
    return json.loads(compose({"SRIDE_API_KEY": KEY} | receiver.variables))["services"]


def mounted(service):
    binds = (each for each in service["volumes"] if each["type"] == "bind")
    return {each["target"]: Path(each["source"]) for each in binds}


def broker_as_composed(variables, folder):
    """Kafka's image turns KAFKA_A_B into the property a.b. Only places differ here."""

    class Broker(servers.ContainerKafka if servers.in_containers() else Kafka):
        def _properties(self):
            places = {
                "//:9092": f"//{self.bind_host}:{self.ports['PLAINTEXT']}",
                "kafka:9092": self.address,
                ":9093": f":{self.ports['CONTROLLER']}",
                "/var/lib/kafka/data/log": str(self.folder / "data"),
            }
            return {
                name.removeprefix("KAFKA_").lower().replace("_", "."): re.sub(
                    "|".join(places), lambda found: places[found[0]], value
                )
                for name, value in variables.items()
            }

    return Broker(folder)


@pytest.fixture(scope="module")
def host(image, services, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compose")
    kafka = broker_as_composed(services["kafka"]["environment"], folder / "kafka")
    kind = servers.ContainerRedis if servers.in_containers() else Redis
    redis = kind(folder / "redis", services["redis"]["command"][1:])
    addresses = {"kafka:9092": kafka.address, "redis://redis:6379/0": redis.url}
    with ExitStack() as held:
        for server in kafka, redis:
            held.callback(server.process.kill)
            server.start()
        host = held.enter_context(closing(Host(image, folder, addresses)))
        for name in "setup", *SERVICES, "replay":
            host.start(Container(name, services[name]["command"], services[name]["environment"]))
            if name == "setup":
                status, said = host.finish(name)
                assert status == 0, said
        for name in SERVICES:
            host.wait_ready(name)
        yield host


@pytest.fixture(scope="module")
def prometheus(host, services):
    files = {Path(target).name: path for target, path in mounted(services["prometheus"]).items()}
    assert "SUCCESS" in run(
        tool("promtool"), "check", "config", "--syntax-only", files["prometheus.yml"]
    )
    prometheus = Prometheus(files, host)
    prometheus.start()
    yield prometheus
    prometheus.kill()


def test_it_says_how_to_give_the_key():
    assert "put a key in .env" in compose({}, status=1)


def test_ports_are_on_loopback_and_what_stays_up_has_a_health_check(services):
    for name, service in services.items():
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", ()))
        assert ("healthcheck" in service) == (name not in ("setup", "replay"))
    assert all(services[name]["read_only"] for name in SERVICES)
    assert services["ingest"]["ports"][0]["target"] == PORT


def test_grafana_is_given_prometheus_and_the_charts_dashboards(services):
    files = mounted(services["grafana"])
    provisioned = {}
    for path in (each for each in files.values() if each.is_file()):
        provisioned |= yaml.safe_load(path.read_text())
    port = services["prometheus"]["ports"][0]["target"]
    assert provisioned["datasources"][0]["url"] == f"http://prometheus:{port}"
    folder = provisioned["providers"][0]["options"]["path"]
    assert sorted(files[folder].iterdir()) == DASHBOARDS


def test_the_trial_has_the_same_servers(services, tmp_path):
    trial = objects(Client(tmp_path).helm("template", "a", CHART, "--set", "trial.enabled=true"))
    kafka, redis = (
        pick(trial, "StatefulSet", name)[0]["spec"]["template"]["spec"]["containers"][0]
        for name in ("kafka", "redis")
    )
    assert kafka["image"] == services["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"
    own_name = {"KAFKA_ADVERTISED_LISTENERS": "PLAINTEXT://a-sride-kafka.default.svc:9092"}
    variables = {each["name"]: each["value"] for each in kafka["env"]}
    assert variables == services["kafka"]["environment"] | own_name
    assert (redis["image"], redis["args"]) == tuple(
        map(services["redis"].get, ["image", "command"])
    )


def test_it_books_and_serves_the_console(host, services, receiver):
    assert book(host.url("ingest"), KEY, "atlanta")["status"] == "matched"
    wait_for(lambda: ("atlanta", "request.matched", "ravi") in receiver.arrivals, "the webhook")
    page = HTTP.get(host.url("ingest"), follow_redirects=True)
    parts = re.findall(r'<(?:script|link)\b[^>]* (?:src|href)="(?!data:)([^"]+)"', page.text)
    assert parts
    for url in map(page.url.join, parts):
        assert url.path.startswith("/console/"), "the chart's Ingress would not publish it"
        assert HTTP.get(url).status_code == 200
    _, *check = services["ingest"]["healthcheck"]["test"]
    check[-1] = check[-1].replace(f":{PORT}/", f":{host.ports['ingest']}/")
    run(*check, env=host.image.variables)
    assert not host.wrote_a_file


def queries(dashboard):
    chosen = {"$namespace": ".*", "$region": ".*", "$__rate_interval": "10s", "$__range": "1h"}
    for panel in json.loads(dashboard.read_text())["panels"]:
        for target in panel.get("targets", ()):
            yield panel["title"], re.sub(r"\$\w+", lambda found: chosen[found[0]], target["expr"])


@pytest.mark.parametrize("dashboard", DASHBOARDS, ids=lambda path: path.stem)
def test_every_panel_has_data_in_a_replay(host, prometheus, dashboard):
    empty, deadline = list(queries(dashboard)), time.monotonic() + 60
    assert len(empty) > 10
    while empty and time.monotonic() < deadline:
        HTTP.get(f"{host.url('ingest')}/v1/regions", headers={"Authorization": f"Bearer {KEY}"})
        empty = [(title, query) for title, query in empty if not prometheus.values(query)]
        time.sleep(0.5)
    assert empty == []


def test_the_metrics_follow_the_conventions_and_hold_all_that_is_queried(host):
    offered = {"up"}
    for name in SERVICES:
        text = HTTP.get(f"{host.url(name)}/metrics").text
        run(tool("promtool"), "check", "metrics", input=text)
        offered |= set(re.findall(r"^# TYPE (\w+)", text, re.M))
    for path in CHART / "files" / "alerts.yml", *DASHBOARDS:
        assert set(re.findall(r"(\w+?)(?:_bucket|_count|_sum)?\{\w+=", path.read_text())) <= offered


def test_stopping_the_matcher_fires_its_alert(host, prometheus):
    def stats(*titles):
        found = dict(queries(DASHBOARDS[0]))
        return [prometheus.values(found[title]) for title in titles]

    for name in SERVICES:
        host.wait_ready(name)
    panels = [f"{name.title()} ready" for name in SERVICES] + ["Regions without a matcher"]
    wait_for(lambda: stats(*panels) == [[1], [1], [1], [1], [0]], "the dashboard to show health")
    wanted = {("SRideRegionNotMatched", region) for region in ("atlanta", "atlanta-replay")}
    wait_for(lambda: not wanted & prometheus.firing(), "the alert to be quiet")
    assert host.processes["matcher"].stop() == 0
    wait_for(lambda: wanted <= prometheus.firing(), "the alert to fire")
    assert stats(*panels) == [[1], [0], [1], [1], [2]]
