"""Real Apache Kafka and Redis on loopback, without Docker."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

from sride_bus.errors import Unavailable
from sride_bus.kafka.clients import Clients
from sride_bus.settings import KafkaSettings
from sride_core import InputError
from sride_stack.process import Process, free_port, require, wait_for

KAFKA_VERSION = "4.2.1"  # Later ones lose the markers of transactions: see docs/deploying.md.
_LOGGING_JARS = ("org.slf4j", "slf4j-api", "1.7.36"), ("org.slf4j", "slf4j-simple", "1.7.36")
ADVICE = (
    "Without Docker, the real servers need Java 17, Maven and Redis 7. On Debian or Ubuntu:"
    " sudo apt install default-jre-headless maven redis-server. On macOS: brew install maven redis"
)
_JAVA_OPTIONS = (
    *("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"),
    *("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"),  # a quicker start
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=HH:mm:ss.SSS",
    # It tells of a skipped marker only at this level.
    "-Dorg.slf4j.simpleLogger.log.kafka.coordinator.transaction.TransactionMarkerChannelManager=info",
)
_ONE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "log.cleaner.dedupe.buffer.size": 16 * 2**20,
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
}


def kafka_jars(version: str = KAFKA_VERSION) -> Path:
    """The folder of Kafka's jars. Maven fetches them the first time."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sride"
    jars = cache / f"kafka-{version}"
    if jars.is_dir():
        return jars
    maven = require("mvn", ADVICE)
    print(f"Fetching Apache Kafka {version} into {jars} ...", file=sys.stderr)
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        Path(folder, "pom.xml").write_text(_pom(version))
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
        done = subprocess.run([maven, "-q", "-B", goal], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise InputError(f"Maven could not fetch Kafka:\n{(done.stdout + done.stderr)[:1500]}")
        with suppress(OSError):  # another process was quicker
            Path(folder, "target", "dependency").rename(jars)
    return jars


def _pom(kafka_version: str) -> str:
    def names(group: str, artifact: str, version: str) -> str:
        return (
            f"<groupId>{group}</groupId><artifactId>{artifact}</artifactId>"
            f"<version>{version}</version>"
        )

    jars = ("org.apache.kafka", "kafka_2.13", kafka_version), *_LOGGING_JARS
    needs = "".join(f"<dependency>{names(*jar)}</dependency>" for jar in jars)
    return (
        f"<project><modelVersion>4.0.0</modelVersion>{names('sride', 'kafka', '1')}"
        f"<dependencies>{needs}</dependencies></project>"
    )


class Kafka:
    """One KRaft node. It keeps its data in `folder` from one start to the next.

    `listeners` names further security protocols to listen for, each on a port in `ports`.
    """

    bind_host = "127.0.0.1"

    def __init__(
        self,
        folder: Path,
        listeners: Sequence[str] = (),
        properties: Mapping[str, object] | None = None,
        format_options: Sequence[str] = (),
        version: str = KAFKA_VERSION,
    ) -> None:
        self.folder, self.version = folder.resolve(), version
        self.folder.mkdir(parents=True, exist_ok=True)
        self.ports = {name: free_port() for name in ("PLAINTEXT", "CONTROLLER", *listeners)}
        self.address = f"127.0.0.1:{self.ports['PLAINTEXT']}"
        self._config = self.folder / "server.properties"
        self.configure(properties or {})
        formatting = ["format", "--ignore-formatted", "-t", "sride-local-cluster-0w", "-c"]
        self._format = ["kafka.tools.StorageTool", *formatting, str(self._config), *format_options]
        self.process = self._java(["kafka.Kafka", str(self._config)])

    def configure(self, properties: Mapping[str, object]) -> None:
        """For its next start, over those of a lone node."""
        lines = (self._properties() | dict(properties)).items()
        self._config.write_text("".join(f"{key}={value}\n" for key, value in lines))

    def start(self) -> None:
        self.launch()
        self.process.wait_until(self._answers, "Kafka to start")

    def launch(self) -> None:
        """Start it without waiting, as it may need other nodes before it answers."""
        if not (self.folder / "data" / "meta.properties").exists():
            formatting = self._java(self._format)
            formatting.start()
            wait_for(lambda: not formatting.running, "Kafka's storage to be formatted")
            formatting.kill()
        self.process.start()

    def _java(self, arguments: Sequence[str]) -> Process:
        java = [require("java", ADVICE), *_JAVA_OPTIONS, "-cp", f"{kafka_jars(self.version)}/*"]
        return Process([*java, *arguments], self.folder / "kafka.log")

    def _properties(self) -> dict[str, object]:
        def listening(host: str) -> str:
            return ",".join(f"{name}://{host}:{port}" for name, port in self.ports.items())

        protocols = (f"{name}:{name.replace('CONTROLLER', 'PLAINTEXT')}" for name in self.ports)
        return _ONE_NODE | {
            "listeners": listening(self.bind_host),
            "advertised.listeners": listening("127.0.0.1"),
            "listener.security.protocol.map": ",".join(protocols),
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
            "log.dirs": self.folder / "data",
        }

    def _answers(self) -> bool:
        with suppress(Unavailable), closing(Clients(KafkaSettings(self.address)).admin()):
            return True
        return False


class Redis:
    """It keeps nothing from one start to the next, as suits a cache."""

    bind_host = "127.0.0.1"

    def __init__(self, folder: Path, options: Sequence[str] = (), tls: bool = False) -> None:
        self.folder = folder.resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{self.port}/0"
        port = ["--port", "0", "--tls-port"] if tls else ["--port"]
        self.process = self._server(
            ["--bind", self.bind_host, "--save", "", *port, str(self.port), *options]
        )

    def start(self) -> None:
        self.process.start()
        self.process.wait_until(self._answers, "Redis to start")

    def _server(self, arguments: Sequence[str]) -> Process:
        command = [require("redis-server", ADVICE), "--dir", str(self.folder), *arguments]
        return Process(command, self.folder / "redis.log")

    def _answers(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False
