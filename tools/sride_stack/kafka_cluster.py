"""Three KRaft nodes, each both broker and controller, whose every connection passes a proxy."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from kafka import errors
from kafka.admin import ACL, ACLFilter, ResourcePattern, ResourcePatternFilter
from kafka.admin import ACLOperation as Operation
from kafka.admin import ACLPermissionType as Permission
from kafka.admin import ACLResourcePatternType as PatternType
from kafka.admin import ResourceType as Resource

from sride_bus.errors import Unavailable
from sride_bus.kafka.clients import Clients
from sride_bus.settings import KafkaSettings
from sride_stack.process import Process, wait_for
from sride_stack.proxy import Proxy
from sride_stack.security import signing_in
from sride_stack.servers import KAFKA_VERSION, Kafka

USER = "sride-services"
# What the user may do to the names that begin with the prefix, as in deploy/strimzi/kafka.yaml.
ACLS: Mapping[str, Sequence[str]] = {
    "TOPIC": ("READ", "WRITE", "DESCRIBE", "CREATE", "ALTER", "DESCRIBE_CONFIGS", "ALTER_CONFIGS"),
    "GROUP": ("READ", "DESCRIBE"),
    "TRANSACTIONAL_ID": ("WRITE", "DESCRIBE"),
}
_T = TypeVar("_T")
_THREE_NODES: dict[str, object] = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.num.partitions": 3,
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.num.partitions": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS",  # the nodes among themselves, and `ask`
    # Failures are noticed sooner than by default, so that many fit in a run.
    "replica.lag.time.max.ms": 5000,
    "replica.socket.timeout.ms": 5000,
    "leader.imbalance.check.interval.seconds": 10,
    "num.network.threads": 1,
    "num.io.threads": 3,
    "background.threads": 2,
}


class KafkaCluster:
    """`settings` reach it by TLS and SCRAM, as a user who has only the `ACLS`."""

    def __init__(self, folder: Path, proxy: Proxy, version: str = KAFKA_VERSION) -> None:
        self._password, self._cert = secrets.token_hex(12), folder.resolve() / "cert.pem"
        security, users = signing_in(folder.resolve(), USER, self._password)
        self.nodes = {
            number: Kafka(folder / str(number), ["SASL_SSL"], {}, users, version)
            for number in (1, 2, 3)
        }
        self._fronts = {
            number: {name: proxy.front(node.process, port) for name, port in node.ports.items()}
            for number, node in self.nodes.items()
        }
        voters = ",".join(f"{n}@127.0.0.1:{at['CONTROLLER']}" for n, at in self._fronts.items())
        for number, node in self.nodes.items():
            advertised = (f"{name}://127.0.0.1:{at}" for name, at in self._fronts[number].items())
            own = {"node.id": number, "advertised.listeners": ",".join(advertised)}
            node.configure(_THREE_NODES | security | own | {"controller.quorum.voters": voters})
        self.superuser = KafkaSettings(self._addresses("PLAINTEXT"))

    @property
    def processes(self) -> list[Process]:
        return [node.process for node in self.nodes.values()]

    def settings(self, prefix: str) -> KafkaSettings:
        self.allow(prefix)
        return KafkaSettings(
            self._addresses("SASL_SSL"),
            prefix,
            kafka_ca_file=self._cert,
            kafka_user=USER,
            kafka_password=self._password,
        )

    def allow(self, prefix: str) -> None:
        acls = [
            ACL(f"User:{USER}", "*", Operation[operation], Permission.ALLOW, pattern)
            for kind, operations in ACLS.items()
            for pattern in [ResourcePattern(Resource[kind], f"{prefix}.", PatternType.PREFIXED)]
            for operation in operations
        ]
        wait_for(lambda: not self.ask(lambda admin: admin.create_acls(acls))["failed"], "ACLs")

    def forbid(self, prefix: str) -> None:
        pattern = ResourcePatternFilter(Resource.ANY, f"{prefix}.", PatternType.PREFIXED)
        acls = ACLFilter(None, None, Operation.ANY, Permission.ANY, pattern)
        self.ask(lambda admin: admin.delete_acls([acls]))

    def start(self) -> None:
        """Start the nodes that are down, and wait until every copy is in sync."""
        with ThreadPoolExecutor() as pool:
            list(pool.map(Kafka.launch, [n for n in self.nodes.values() if not n.process.running]))
        self.wait_in_sync()

    def wait_in_sync(self) -> None:
        def in_sync(admin: Any) -> bool:
            partitions = (p for topic in admin.describe_topics() for p in topic["partitions"])
            return len(admin.describe_cluster()["brokers"]) == len(self.nodes) and all(
                p["leader_id"] > 0 and len(p["isr_nodes"]) == len(p["replica_nodes"])
                for p in partitions
            )

        def done() -> bool:
            for process in self.processes:
                process.wait_until(lambda: True, "Kafka's copies to be in sync")
            return _attempt(lambda: self._ask_once(in_sync)) == [True]

        wait_for(done, "Kafka's copies to be in sync")

    def leader(self, topic: str, partition: int) -> Process:
        def find(admin: Any) -> Kafka | None:
            partitions = admin.describe_topics([topic])[0]["partitions"]
            leaders = {each["partition_index"]: each["leader_id"] for each in partitions}
            return self.nodes.get(leaders[partition])

        return wait_for(lambda: self.ask(find), f"a leader of {topic}").process

    def coordinator(self, transactional_id: str) -> Process:
        found = self.ask(lambda admin: admin.describe_transactions([transactional_id]))
        return self.nodes[found[transactional_id].coordinator_id].process

    def ask(self, action: Callable[[Any], _T]) -> _T:
        """Call it with an admin client that may do anything, until it succeeds."""
        return until_kafka_answers(lambda: self._ask_once(action))

    def close(self) -> None:
        for process in self.processes:
            process.kill()

    def _ask_once(self, action: Callable[[Any], _T]) -> _T:
        clients = Clients(self.superuser)
        with closing(clients.admin()) as admin:
            return clients.within(10, lambda: action(admin))

    def _addresses(self, listener: str) -> str:
        return ",".join(f"127.0.0.1:{at[listener]}" for at in self._fronts.values())


def until_kafka_answers(action: Callable[[], _T]) -> _T:
    """On a busy machine, even a login can take longer than a client waits."""
    return wait_for(lambda: _attempt(action), "Kafka to answer")[0]


def _attempt(action: Callable[[], _T]) -> list[_T]:
    with suppress(Unavailable, errors.KafkaError):
        return [action()]
    return []
