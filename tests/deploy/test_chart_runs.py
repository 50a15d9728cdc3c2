"""The rendered chart's commands and variables, run from the image on real Kafka and Redis."""

import base64
import json
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from sride_stack.process import wait_for
from sride_stack.system import HTTP
from tests.api.feeding import agency  # noqa: F401
from tests.deploy.cluster import Client, objects, pick
from tests.deploy.host import Host, book
from tests.deploy.pods import containers
from tests.deploy.programs import CHART, HERE, run
from tests.servers import PASSWORD

pytestmark = pytest.mark.timeout(900)
CARPOOL = {
    "agency": "lift",
    "id": "1",
    "deeplink": "https://lift.example/1",
    "stops": [{"lat": 48.0, "lon": 11.0}, {"lat": 48.05, "lon": 11.0}],
    "departureTime": "08:00",
    "departureDate": f"{datetime.now(UTC).date() + timedelta(3)}",
}


def render(folder, values, *options):
    arguments = "template", "city", CHART, "-n", "rides", *options, "--values", "-"
    return objects(Client(folder / "helm").helm(*arguments, input=json.dumps(values)))


def write_region(folder, name):
    folder.mkdir(parents=True)
    rules = "transfer_seconds = 300\nmax_wait_seconds = 900\nmax_transfers = 2"
    (folder / "region.toml").write_text(f'name = "{name}"\ntimezone = "UTC"\n[rules]\n{rules}\n')
    (folder / "stops.csv").write_text("id,name,lat,lon\n1,Mill,48.0,11.0\n2,Market,48.05,11.0\n")
    (folder / "travel.csv").write_text("from,to,meters,seconds\n1,2,6000,600\n2,1,6000,600\n")
    return folder


def services(found):
    return [each for each in pick(found, "Deployment") if "-feed-" not in each["metadata"]["name"]]


def start_services(host, found, secrets):
    for deployment in services(found):
        host.start(*containers(deployment, secrets, {}, host.folder))


def wait_for_probes(host, found):
    for deployment in services(found):
        [container] = deployment["spec"]["template"]["spec"]["containers"]
        for probe in "startupProbe", "livenessProbe", "readinessProbe":
            host.wait_ready(container["name"], container[probe]["httpGet"]["path"])


def helm_test(host, found, secrets):
    for service in pick(found, "Service"):
        metadata, [port] = service["metadata"], service["spec"]["ports"]
        if (name := metadata["labels"]["app.kubernetes.io/component"]) in host.ports:
            host.addresses[f"http://{metadata['name']}:{port['port']}"] = host.url(name)
    host.start(*containers(pick(found, "Pod")[0], secrets, {}, host.folder))
    return host.finish("test")


def address_of(found, server):
    """As the cluster's DNS would have it."""
    [service] = pick(found, "Service", server)
    return service["metadata"]["name"], service["spec"]["ports"][0]["port"]


def test_the_trial_books_and_replays(image, kafka_settings, redis_url, tmp_path):
    values = {"trial": {"enabled": True}, "kafka": {"prefix": kafka_settings.kafka_prefix}}
    found = render(tmp_path, values)
    [made] = pick(found, "Secret")
    key = base64.b64decode(made["data"]["api-key"]).decode()
    secrets = {made["metadata"]["name"]: {"api-key": key}}
    addresses = {
        "{}.rides.svc:{}".format(*address_of(found, "kafka")): kafka_settings.kafka,
        "redis://{}:{}/0".format(*address_of(found, "redis")): redis_url,
    }
    with closing(Host(image, tmp_path, addresses)) as host:
        start_services(host, found, secrets)  # A cluster starts all at once, in no order.
        for job in pick(found, "Job"):
            host.start(*containers(job, secrets, {}, tmp_path))
        status, said = host.finish("setup")
        assert status == 0, said
        wait_for_probes(host, found)
        assert book(host.url("ingest"), key, "atlanta")["status"] == "matched"

        def replayed():
            url = f"{host.url('ingest')}/v1/regions/atlanta-replay/figures"
            return HTTP.get(url, headers={"Authorization": f"Bearer {key}"}).json().get("matched")

        host.processes["replay"].wait_until(replayed, "a match in the replay")
        status, said = helm_test(host, found, secrets)
        assert (status, said.count("its matcher answers")) == (0, 2), said
        assert not host.wrote_a_file


def test_the_full_values_book_over_tls_with_secrets_and_regions(
    image,
    kafka_server,
    kafka_settings,
    secure_redis_server,
    receiver,
    agency,  # noqa: F811
    tmp_path,
):
    values = {
        "kafka": {
            "brokers": [f"127.0.0.1:{kafka_server.ports['SASL_SSL']}"],
            "prefix": kafka_settings.kafka_prefix,
        },
        "redis": {"url": secure_redis_server.url},
        "webhooks": {"url": receiver.variables["SRIDE_WEBHOOK_URL"]},
    }
    found = render(tmp_path, values, "--values", HERE / "full.yaml")
    adding = "sride", "keys", "add", "app", "--keys-file", tmp_path / "keys.json"
    [client_key] = [w for w in run(*adding, env=image.variables).split() if w.startswith("sride_")]
    cert, key = ((kafka_server.folder / name).read_text() for name in ("cert.pem", "key.pem"))
    redis_cert = (secure_redis_server.folder / "cert.pem").read_text()
    secrets = {
        "kafka": {"password": PASSWORD, "ca.crt": cert},
        "kafka-client": {"tls.crt": cert, "tls.key": key},
        "redis": {"password": PASSWORD, "ca.crt": redis_cert},
        "keys": {"api-key": "an-admin-key-for-tests", "keys.json": adding[-1].read_text()},
        "webhooks": {"secret": receiver.variables["SRIDE_WEBHOOK_SECRET"], "webhooks.toml": ""},
        "partners": {"address": agency.url, "api-key": client_key, "header": "X-Api-Key: theirs"},
    }
    folders = {"town": write_region(tmp_path / "town", "town"), "regions": tmp_path / "claim"}
    for name in "north", "south":
        write_region(folders["regions"] / name, name)
    copy, setup = containers(pick(found, "Job")[0], secrets, folders, tmp_path)
    copy.mounts["/metro"] = write_region(tmp_path / "metro", "metro")

    with closing(Host(image, tmp_path)) as host:
        for job in copy, setup:
            host.start(job)
            status, said = host.finish(job.name)
            assert status == 0, said
        start_services(host, found, secrets)
        wait_for_probes(host, found)
        assert book(host.url("ingest"), client_key, "town")["status"] == "matched"
        wait_for(lambda: ("town", "request.matched", "ravi") in receiver.arrivals, "the webhook")
        status, said = helm_test(host, found, secrets)
        assert status == 0, said
        for name in "town", "north", "south", "metro":
            assert f"{name}: its matcher answers" in said

        agency.answer = lambda call: call.send(json.dumps([CARPOOL]).encode())
        [feed] = containers(pick(found, "Deployment", "feed-partners")[0], secrets, {}, tmp_path)
        pod = host.start(feed)
        pod.wait_until(lambda: "1 carpool, 1 added" in pod.log_file.read_text(), "the carpool")
        assert agency.calls[0]["X-Api-Key"] == "theirs"
        assert not host.wrote_a_file

        secrets["keys"]["api-key"] = "not-the-admin-key-at-all"
        status, said = helm_test(host, found, secrets)
        assert (status, "401" in said) == (1, True)


def test_a_misspelt_variable_stops_the_service(image, tmp_path):
    values = {"kafka": {"brokers": ["127.0.0.1:1"]}, "env": {"SRIDE_SNAPSHOT_SECOND": 10}}
    [matcher] = pick(render(tmp_path, values), "Deployment", "matcher")
    with closing(Host(image, tmp_path)) as host:
        host.start(*containers(matcher, {}, {}, tmp_path))
        status, said = host.finish("matcher")
    assert status == 2
    assert "did you mean SRIDE_SNAPSHOT_SECONDS?" in said
