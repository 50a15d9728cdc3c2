"""Makes kafka-python's clients with safe settings, and bounds and names their failures."""

import os
import random
import re
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from operator import methodcaller
from typing import Any, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition, errors
from kafka.net.compat import KafkaNetClient

from sride_bus.addresses import Address, parse_addresses
from sride_bus.errors import Fenced, Unavailable
from sride_bus.kafka.bootstrap import first_to_answer, in_background
from sride_bus.log import MAX_RECORD_BYTES
from sride_bus.settings import KafkaSettings
from sride_core import InputError
from sride_core.errors import quoted

MAX_MESSAGE_BYTES = MAX_RECORD_BYTES + 2**20
REQUEST_SECONDS = 5
WRITE_SECONDS = 10
_NOT_LET_IN = (
    "listens, but has not let us in."
    " Unless it is down behind a proxy, check TLS, the user, the password and the mechanism"
)
_T = TypeVar("_T")


class Clients:
    """Checks the settings at once, but connects only when a client is asked for."""

    def __init__(self, settings: KafkaSettings) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,99}", settings.kafka_prefix, re.A):
            raise InputError(
                f"--kafka-prefix: {quoted(settings.kafka_prefix)} must be 1 to 100 letters,"
                " digits, '.', '-' or '_'"
            )
        self._settings = settings
        self._addresses = parse_addresses("--kafka", settings.kafka, 9092)
        random.shuffle(self._addresses)
        self.claimed_epochs: dict[TopicPartition, int] = {}  # See `Transactions.note_leader`.
        self._common = {
            "client_id": f"{socket.gethostname()}:{os.getpid()}",
            "bootstrap_timeout_ms": 3000,
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            "retry_backoff_ms": 10,
            "reconnect_backoff_max_ms": 1000,
            **_security(settings),
        }

    def name(self, suffix: str) -> str:
        """That of a topic, a group or a transactional id."""
        return f"{self._settings.kafka_prefix}.{suffix}"

    def partition(self, topic: str, number: int) -> TopicPartition:
        return TopicPartition(self.name(topic), number)

    def network(self) -> Any:
        """Connections alone, which work only while they are polled."""
        most = {"receive_message_max_bytes": 2 * MAX_MESSAGE_BYTES, "metadata_max_age_ms": 10_000}
        return self._make(_connected, **_DATA_CLIENT, **most)

    def admin(self) -> Any:
        return self._make(KafkaAdminClient)

    def consumer(self, **options: object) -> Any:
        defaults = {
            "enable_auto_commit": False,
            "auto_offset_reset": "earliest",
            "isolation_level": "read_committed",
        }
        return self._make(KafkaConsumer, **_DATA_CLIENT, **defaults | options)

    def producer(self, **options: object) -> Any:
        """The library's own, which writes as another program would."""
        return self._make(
            KafkaProducer,
            **_DATA_CLIENT,
            enable_idempotence=True,
            batch_size=256 * 1024,
            max_request_size=MAX_MESSAGE_BYTES,
            max_block_ms=REQUEST_SECONDS * 1000,
            delivery_timeout_ms=WRITE_SECONDS * 1000,
            metadata_max_age_ms=2000,  # to learn the partition of a region that is new
            **options,
        )

    @contextmanager
    def failures(self) -> Iterator[None]:
        """Turns the library's errors into ours. Their own text may quote a request, so it goes."""
        try:
            yield
        except (errors.ProducerFencedError, errors.InvalidProducerEpochError):
            raise Fenced from None
        except (errors.KafkaError, OSError) as error:
            raise self.unavailable(_cause(error)) from None

    def unavailable(self, cause: str) -> Unavailable:
        return Unavailable(f"Kafka at {self._settings.kafka} {cause}")

    def within(self, seconds: float, action: Callable[[], _T]) -> _T:
        """Run one of the library's calls that have no time limit of their own."""
        with self.failures():
            return in_background(action).result(seconds)

    def _make(self, kind: Any, **options: object) -> Any:
        """The library would give one address at random all the time, though it be silent."""

        def connect(address: Address) -> Any:
            made = []

            def network(**config: object) -> Any:
                made.append(KafkaNetClient(**config | _CONNECTING))
                return made[-1]

            config = self._common | options | {"bootstrap_servers": [str(address)]}
            try:
                return kind(**config, kafka_client=network)
            except Exception:
                for each in made:  # the library would leave its thread and sockets behind
                    each.close()
                raise

        with self.failures():
            try:
                first, client = first_to_answer(self._addresses, connect, methodcaller("close"))
            except errors.KafkaTimeoutError:
                if any(map(self._refuses_us, self._addresses)):
                    raise self.unavailable(_NOT_LET_IN) from None
                raise
        self._addresses = sorted(self._addresses, key=lambda address: address != first)
        return client

    def _refuses_us(self, address: Address) -> bool:
        """The library reports a refused password or certificate as a time-out.

        A broker answers any greeting, if only by hanging up. One that is frozen or cut off is mute.
        """
        with suppress(OSError, UnicodeError), socket.create_connection(address, 0.5) as probe:
            probe.sendall(_NO_REQUEST)
            with suppress(ConnectionError):
                probe.recv(1)
            return True
        return False


# By default a frozen broker has 10 to 30 seconds, while others could give the metadata.
_CONNECTING = {
    "socket_connection_setup_timeout_ms": 3000,
    "socket_connection_setup_timeout_max_ms": REQUEST_SECONDS * 1000,
}
_SILENCE = (
    TimeoutError,
    errors.KafkaTimeoutError,
    errors.KafkaConnectionError,
    errors.NodeNotReadyError,
    errors.RequestTimedOutError,
)
_NO_REQUEST = b"\xff" * 16  # a length below zero, and no record of TLS either
_DATA_CLIENT = {"allow_auto_create_topics": False, "metrics_enabled": False}


def _connected(kafka_client: Any, bootstrap_timeout_ms: int, **config: object) -> Any:
    network = kafka_client(**config)
    network.check_version(timeout_ms=bootstrap_timeout_ms)
    return network


def _cause(error: Exception) -> str:
    kind = type(error).__name__
    if "Authentication" in kind or "Sasl" in kind:
        return _NOT_LET_IN
    if "Authorization" in kind:
        return f"does not allow this user to do that ({kind})"
    if isinstance(error, _SILENCE):
        return "does not answer"
    return f"failed with {kind}"


def _security(settings: KafkaSettings) -> dict[str, object]:
    tls = settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file
    options: dict[str, object] = {"security_protocol": "SSL" if tls else "PLAINTEXT"}
    if tls:
        options["ssl_context"] = _tls_context(settings)
    if bool(settings.kafka_user) != bool(settings.kafka_password):
        raise InputError("--kafka-user and --kafka-password: give both or neither")
    if settings.kafka_user:
        options |= {
            "security_protocol": f"SASL_{options['security_protocol']}",
            "sasl_mechanism": settings.kafka_mechanism,
            "sasl_plain_username": settings.kafka_user,
            "sasl_plain_password": settings.kafka_password,
        }
    return options


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext:
    flag, path = "--kafka-ca-file", settings.kafka_ca_file
    try:
        context = ssl.create_default_context(cafile=path)
        flag, path = "--kafka-cert-file or --kafka-key-file", settings.kafka_cert_file
        if path:
            context.load_cert_chain(path, settings.kafka_key_file, password="")
    except OSError as error:
        cause = "is not unencrypted PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{flag}: {path}: {cause}") from None
    return context
