"""The log on Apache Kafka."""

from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing, suppress

from sride_bus.errors import Fenced
from sride_bus.kafka.clients import REQUEST_SECONDS, Clients
from sride_bus.kafka.member import KafkaMember
from sride_bus.kafka.reading import KafkaReader, Scanner
from sride_bus.kafka.registry import KafkaRegistry
from sride_bus.kafka.topics import create_topics, find_held_back, find_shares
from sride_bus.kafka.writing import CommandWriter, KafkaClaim, Transactions
from sride_bus.log import Blob, HeldBack, Record, RegistryUpdate, Share, Span, Topic
from sride_bus.registry import Registration
from sride_bus.settings import KafkaSettings, TopicSettings
from sride_bus.write_batcher import WriteBatcher

_CHUNKS = 64
_MAX_BLOB_BYTES = _CHUNKS * 8 * 2**20
_LEAST_CHUNK_BYTES = 2**20


class KafkaLog:
    """See `Log`."""

    def __init__(self, settings: KafkaSettings, topics: TopicSettings | None = None) -> None:
        self._topics = topics or TopicSettings()
        self._clients = Clients(settings)
        self._scanner = Scanner(self._clients)
        self._registry = KafkaRegistry(self._clients, self._scanner)
        self._writer = CommandWriter(self._clients)
        self._batcher = WriteBatcher(self._writer.write)

    def check(self) -> None:
        self._registry.check()

    def create(self, partitions: int = 1) -> None:
        create_topics(self._clients, self._topics, partitions)

    def regions(self) -> Mapping[str, Registration]:
        return self._registry.regions()

    def register(
        self, decide: Callable[[Mapping[str, Registration]], RegistryUpdate]
    ) -> Registration:
        return self._registry.register(decide)

    def append(self, registration: Registration, values: Sequence[bytes]) -> Future[list[int]]:
        return self._batcher.add(registration, values)

    def span(self, topic: Topic, partition: int) -> Span:
        return self._scanner.span(self._clients.partition(topic, partition))

    def held_back(self) -> HeldBack:
        return find_held_back(self._clients)

    def read(self, topic: Topic, partition: int, start: int = 0) -> Generator[Record, None, None]:
        return self._scanner.read(self._clients.partition(topic, partition), start)

    def follow(self, topic: Topic, partition: int, start: int = 0) -> KafkaReader:
        return KafkaReader(self._clients, self._clients.partition(topic, partition), start)

    def join(self, group: str, topic: Topic) -> KafkaMember:
        return KafkaMember(self._clients, self._clients.name(group), self._clients.name(topic))

    def shares(self, group: str, topic: Topic) -> Mapping[int, Share]:
        return find_shares(self._clients, group, topic)

    def claim(self, registration: Registration) -> KafkaClaim:
        return KafkaClaim(self._clients, registration)

    def save(self, blob: Blob, partition: int, value: bytes) -> None:
        """A record for each chunk, and tombstones for those that a larger one may have left.

        Chunks are as small as they can be, and go one at a time: each has seconds to arrive.
        """
        if len(value) > _MAX_BLOB_BYTES:
            raise self._clients.unavailable(f"keeps {_MAX_BLOB_BYTES} bytes of {blob} at most")
        size = max(_LEAST_CHUNK_BYTES, -(-len(value) // _CHUNKS))
        chunks = [(b"%02d" % n, value[n * size : (n + 1) * size] or None) for n in range(_CHUNKS)]
        name, seconds = f"{blob}-{partition}", 30 + (len(value) // size + 1) * REQUEST_SECONDS
        with suppress(Fenced), closing(Transactions(self._clients, name, seconds)) as transactions:
            # If it is fenced, another process is saving its own.
            transactions.commit({self._clients.partition(blob, partition): chunks})

    def load(self, blob: Blob, partition: int) -> bytes | None:
        """From the end, since those that were replaced stay for a day or so."""
        where = self._clients.partition(blob, partition)
        if blob is Blob.STATUS and not self._scanner.exists(where):  # `sride setup` is yet to run.
            return None
        span, reach, chunks = self._scanner.span(where), _CHUNKS + 2, dict[bytes, bytes]()
        start = span.end
        while len(chunks) < _CHUNKS and start > span.start:
            start, reach = span.end - reach, 4 * reach
            chunks = {
                each.key: each.value or b"" for each in self._scanner.read_keyed(where, start)
            }
        return b"".join(chunks.get(b"%02d" % index, b"") for index in range(_CHUNKS)) or None

    def rewriter(self) -> None:
        return None

    def close(self) -> None:
        self._batcher.close()
        self._writer.close()
        self._registry.close()
        self._scanner.close()
