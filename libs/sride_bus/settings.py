"""How to reach Kafka and Redis. Each field is a flag and a variable of the services."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

RETENTION_DAYS = 45


def check_retention(days: int) -> None:
    from sride_core.rules.regions import check_range  # Too slow to import for `--help`.

    check_range("--retention-days", days, 1, 36_500)


@dataclass(frozen=True)
class KafkaSettings:
    kafka: Annotated[str, "Kafka's brokers, as HOST:PORT with commas between."] = "127.0.0.1:9092"
    kafka_prefix: Annotated[str, "Begins the name of every topic and group."] = "sride"
    kafka_tls: Annotated[bool, "Reach Kafka over TLS."] = False
    kafka_ca_file: Annotated[Path | None, "Trust this PEM file's authorities. Implies TLS."] = None
    kafka_cert_file: Annotated[Path | None, "A client certificate, as PEM. Implies TLS."] = None
    kafka_key_file: Annotated[Path | None, "Its key, unless in the same file."] = None
    kafka_user: Annotated[str | None, "Sign in with SASL as this user."] = None
    kafka_password: Annotated[str | None, "That user's password."] = field(default=None, repr=False)
    kafka_mechanism: Annotated[
        Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"], "The SASL mechanism."
    ] = "SCRAM-SHA-512"


@dataclass(frozen=True)
class RedisSettings:
    redis: Annotated[str, "Redis's URL. rediss:// uses TLS."] = field(
        default="redis://127.0.0.1:6379/0", repr=False
    )
    redis_password: Annotated[str | None, "Redis's password."] = field(default=None, repr=False)
    redis_ca_file: Annotated[Path | None, "Trust this PEM file's authorities."] = None
    redis_sentinels: Annotated[
        str | None, "Sentinels, as HOST:PORT with commas between. They replace the URL's address."
    ] = None
    redis_sentinel_master: Annotated[str, "The Sentinels' name for the master."] = "mymaster"
    redis_sentinel_password: Annotated[str | None, "The Sentinels' own password."] = field(
        default=None, repr=False
    )


@dataclass(frozen=True)
class TopicSettings:
    retention_days: Annotated[
        int | None, f"How long the log is kept. By default as it is, or {RETENTION_DAYS} if new."
    ] = None
    replicas: Annotated[int | None, "Copies of a new topic. By default 3, or one a broker."] = None
