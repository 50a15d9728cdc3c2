"""The chart against a real API server."""

import json
import re

import pytest
import yaml

from sride_bus.log import MATCHERS, Topic
from sride_stack.kafka_cluster import ACLS
from sride_stack.servers import KAFKA_VERSION
from tests.deploy.cluster import objects, pick
from tests.deploy.programs import CHART, HERE, ROOT, run, tool

VALUES = {
    "default": [],
    "trial": ["--set", "trial.enabled=true"],
    "full": ["--values", HERE / "full.yaml"],
    "strimzi": ["--values", ROOT / "deploy" / "strimzi" / "values.yaml"],
}
KINDS = (
    "deployments,statefulsets,jobs,services,serviceaccounts,secrets,configmaps,ingresses,"
    "poddisruptionbudgets,networkpolicies,horizontalpodautoscalers,servicemonitors,"
    "prometheusrules,scaledobjects,triggerauthentications"
)


def stored(cluster, namespace):
    answer = cluster.kubectl("get", KINDS, "-n", namespace, "-l", "owner!=helm", "-o", "json")
    return json.loads(answer)["items"]


def dry_run(cluster, namespace, manifest, **options):
    strictly = "--dry-run=server", "--warnings-as-errors", "--validate=strict"
    return cluster.kubectl("create", *strictly, "-n", namespace, "-f-", input=manifest, **options)


def feed(number, source="https://a.example"):
    fields = "name=a", "format=amarillo", f"source={source}"
    return ",".join(f"feeds[{number}].{each}" for each in fields)


@pytest.fixture(scope="module")
def full(cluster):
    return objects(cluster.helm("template", "city", CHART, "-n", "rides", *VALUES["full"]))


@pytest.mark.parametrize(
    "values", ["full", *(pytest.param(v, marks=pytest.mark.long) for v in ("default", "trial"))]
)
def test_install_upgrade_roll_back_and_uninstall(cluster, values):
    namespace = f"life-{values}"
    cluster.restricted_namespace(namespace)
    release = "city", CHART, "-n", namespace, *VALUES[values]
    assert "the console and the api" in cluster.helm("install", *release).lower()
    first = stored(cluster, namespace)
    assert len(pick(first, "PodDisruptionBudget")) == 4
    assert len(pick(first, "Deployment")) == (6 if values == "full" else 4)

    cluster.helm("upgrade", *release, "--set", "image.tag=next,image.digest=")
    second = stored(cluster, namespace)
    [setup] = pick(second, "Job", "setup")
    assert setup["metadata"]["name"] != pick(first, "Job", "setup")[0]["metadata"]["name"]
    for each in *pick(second, "Deployment"), setup:
        assert each["spec"]["template"]["spec"]["containers"][0]["image"].endswith(":next")
    keys = [[each["data"] for each in pick(found, "Secret")] for found in (first, second)]
    assert keys[0] == keys[1]
    assert len(keys[0]) == (values != "full")

    cluster.helm("rollback", "city", "1", "-n", namespace)
    assert ":next" not in json.dumps(stored(cluster, namespace))
    cluster.helm("uninstall", "city", "-n", namespace)
    assert stored(cluster, namespace) == []


@pytest.mark.parametrize("values", VALUES)
def test_every_object_is_valid_and_every_pod_restricted(cluster, values):
    """With the longest name that a release can have."""
    name, namespace = "7." + "x" * 51, f"safe-{values}"
    cluster.restricted_namespace(namespace)
    manifest = cluster.helm("template", name, CHART, "-n", namespace, *VALUES[values])
    [account] = pick(objects(manifest), "ServiceAccount")
    cluster.kubectl("create", "-f-", input=json.dumps(account))
    rest = yaml.safe_dump_all(each for each in objects(manifest) if each != account)
    assert "pod/" in dry_run(cluster, namespace, rest)
    loose = rest.replace("allowPrivilegeEscalation: false", "allowPrivilegeEscalation: true")
    assert "would violate PodSecurity" in dry_run(cluster, namespace, loose, status=1)


def test_the_chart_passes_helms_lint(cluster):
    assert "0 chart(s) failed" in cluster.helm("lint", "--strict", CHART)


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("matcher.replica=3", "'replica' not allowed"),
        ("matcher.replicas=-1", "/matcher/replicas"),
        ("matcher.resources.limits.memory=2GB", "/matcher/resources/limits/memory"),
        ("kafka.brokers={kafka://one}", "/kafka/brokers/0"),
        ("kafka.password=hunter2", "/kafka/password"),
        ("kafka.user=me", "kafka.user and kafka.password.name: give both"),
        ("kafka.clientKey.name=key", "kafka.clientCertificate.name and"),
        ("redis.url=redis://:hunter2@redis", "redis.url: must not hold a password"),
        ("redis.caCertificate.name=ca", "begins with rediss://"),
        ("redis.sentinel.addresses={redis://one}", "/redis/sentinel/addresses/0"),
        ("redis.sentinel.password.name=watch", "needs redis.sentinel.addresses"),
        ("webhooks.url=https://app.example", "webhooks.secret.name: give both"),
        ("ingress.enabled=true", "ingress.host: is needed"),
        ("ingest.autoscaling.minReplicas=11", "minReplicas: must not be above"),
        ("ingest.autoscaling.enabled=true,ingest.resources.requests=null", "requests.cpu: is"),
        ("regions[0].claim=a,regions[0].configMap=b", "regions[0]: must have exactly one"),
        ("regions[0].image=metro", "regions[0].path: is needed"),
        ("regions[0].configMap=a,regions[0].path=b", "regions[0].path: goes only with"),
        (f"{feed(0)},feeds[0].format=gtfs", "/feeds/0/format"),
        (f"{feed(0)},{feed(1)}", "feeds[1].name: an earlier feed has the same"),
        (feed(0, "https://me:hunter2@a.example"), "feeds[0].source: must not hold a password"),
        (f"{feed(0)},auth.keysFile.name=keys", "feeds[0].apiKey: is needed"),
        ("env.SRIDE_KAFKA=other:9092", "the chart sets SRIDE_KAFKA itself"),
        ("pods.user=0", "/pods/user"),
        ("trial.enabled=true,kafka.brokers={mine:9092}", "trial.enabled: brings its own"),
        ("trial.enabled=true,matcher.autoscaling.enabled=true", "a Kafka that KEDA can reach"),
    ],
)
def test_a_bad_value_is_refused_by_name(cluster, setting, complaint):
    said = cluster.helm("install", "bad", CHART, "--set", setting, status=1)
    assert complaint in said
    assert "hunter2" not in said


def test_keda_follows_the_matchers_group_and_adds_no_idle_one(full):
    [scaled], [access] = pick(full, "ScaledObject"), pick(full, "TriggerAuthentication")
    [matcher], [trigger] = pick(full, "Deployment", "matcher"), scaled["spec"]["triggers"]
    assert scaled["spec"]["scaleTargetRef"]["name"] == matcher["metadata"]["name"]
    assert "replicas" not in matcher["spec"]
    assert trigger["authenticationRef"]["name"] == access["metadata"]["name"]
    wanted = {"topic": f"rides.{Topic.COMMANDS}", "consumerGroup": f"rides.{MATCHERS}"}
    wanted |= {"allowIdleConsumers": "false", "tls": "enable", "sasl": "scram_sha256"}
    assert wanted.items() <= trigger["metadata"].items()
    given = {each["parameter"] for source in access["spec"].values() for each in source}
    assert given == {"username", "password", "ca", "cert", "key"}


def test_one_service_can_be_upgraded_ahead_of_the_others(cluster):
    setting = "notifier.imageTag=next,image.tag=now"
    found = pick(objects(cluster.helm("template", "a", CHART, "--set", setting)), "Deployment")
    containers = (each["spec"]["template"]["spec"]["containers"][0] for each in found)
    images = {each["name"]: each["image"] for each in containers}
    assert images.pop("notifier") == "sride:next"
    assert set(images.values()) == {"sride:now"}


def test_a_pod_reaches_only_the_servers_that_it_uses(full):
    def ports(component):
        [policy] = pick(full, "NetworkPolicy", component)
        return {each["port"] for rule in policy["spec"]["egress"] for each in rule["ports"]}

    assert ports("expiry") == ports("setup") == {53, 5353, 9093, 9094, 9095}
    assert ports("ingest") == ports("matcher") == ports("expiry") | {6380}
    assert ports("notifier") == ports("matcher") | {443, 8443}
    assert ports("feed-partners") == {53, 5353, 8000, 443, 9095}
    assert ports("feed-the-longest-name") == {53, 5353, 8000, 8444, 9095}


def test_a_feed_may_call_ingest_and_no_other_service(full):
    def callers(component):
        [rule] = pick(full, "NetworkPolicy", component)[0]["spec"]["ingress"]
        return set(re.findall(r'component": "([\w-]+)"', json.dumps(rule)))

    assert callers("ingest") == {"test", "feed-partners", "feed-the-longest-name"}
    assert callers("matcher") == {"test"}


def test_sentinels_are_given_to_the_services_that_use_redis(cluster):
    values = "redis.sentinel.addresses={a:26379,b:26380},redis.sentinel.password.name=watch"
    found = objects(cluster.helm("template", "a", CHART, "--set", values))
    for service in "ingest", "matcher", "notifier", "expiry":
        [pod], [policy] = pick(found, "Deployment", service), pick(found, "NetworkPolicy", service)
        env = pod["spec"]["template"]["spec"]["containers"][0]["env"]
        given = {
            e["name"]: e.get("value") or e["valueFrom"] for e in env if "SENTINEL" in e["name"]
        }
        ports = {each["port"] for each in policy["spec"]["egress"][0]["ports"]}
        if service == "expiry":
            assert (given, ports) == ({}, {53, 5353, 9092})
            continue
        assert ports == {53, 5353, 9092, 6379, 26379, 26380}
        assert given == {
            "SRIDE_REDIS_SENTINELS": "a:26379,b:26380",
            "SRIDE_REDIS_SENTINEL_MASTER": "mymaster",
            "SRIDE_REDIS_SENTINEL_PASSWORD": {"secretKeyRef": {"name": "watch", "key": "password"}},
        }


def test_a_trial_keeps_a_broker_whose_data_the_pinned_one_cannot_open(cluster):
    cluster.restricted_namespace("older")
    release = "city", CHART, "-n", "older", *VALUES["trial"]
    cluster.helm("install", *release, "--set", "trial.kafkaImage=apache/kafka:4.3.1")
    cluster.helm("upgrade", *release)
    [broker] = pick(stored(cluster, "older"), "StatefulSet", "kafka")
    assert broker["spec"]["template"]["spec"]["containers"][0]["image"] == "apache/kafka:4.3.1"


def test_strimzi_has_the_version_and_the_acls_that_the_faults_are_run_on():
    _, kafka, user = yaml.safe_load_all((ROOT / "deploy" / "strimzi" / "kafka.yaml").read_text())
    assert kafka["spec"]["kafka"]["version"] == KAFKA_VERSION
    acls = user["spec"]["authorization"]["acls"]
    given = {acl["resource"]["type"].upper(): [*map(str.upper, acl["operations"])] for acl in acls}
    assert json.dumps(given) == json.dumps(ACLS).replace("_", "")


def test_a_pod_gets_only_the_secrets_that_it_uses(full):
    def secrets(component):
        pod = json.dumps(pick(full, "Deployment", component)[0]["spec"]["template"])
        return set(re.findall(r'"name": "(kafka|redis|keys|webhooks)"', pod))

    assert secrets("expiry") == {"kafka"}
    assert secrets("matcher") == {"kafka", "redis"}
    assert secrets("ingest") == {"kafka", "redis", "keys"}
    assert secrets("notifier") == {"kafka", "redis", "webhooks"}
    assert secrets("feed-the-longest-name") == {"keys"}
    assert secrets("feed-partners") == set()


def test_the_ingress_keeps_metrics_and_probes_private(full):
    paths = pick(full, "Ingress")[0]["spec"]["rules"][0]["http"]["paths"]
    prefixes = {each["path"] for each in paths if each["pathType"] != "Exact"}
    assert prefixes == {"/v1", "/console", "/ride", "/drive", "/openapi.json"}


def test_the_alerts_watch_only_their_own_namespace(full):
    [rules] = pick(full, "PrometheusRule")
    assert "SUCCESS" in run(
        tool("promtool"), "check", "rules", "/dev/stdin", input=json.dumps(rules["spec"])
    )
    for rule in (each for group in rules["spec"]["groups"] for each in group["rules"]):
        selectors = re.findall(r"\b(?:up|sride_\w+)\b(.{0,19})", rule["expr"])
        assert set(selectors) == {'{namespace="rides",'}
        assert rule["labels"]["namespace"] == "rides"
        assert rule["annotations"]["runbook_url"].startswith("https://wiki.example/runbook#")


def test_the_dashboards_are_those_that_compose_mounts(full):
    [found] = pick(full, "ConfigMap", "dashboards")
    files = (CHART / "files" / "dashboards").iterdir()
    assert found["data"] == {f"sride-{each.name}": each.read_text() for each in files}
