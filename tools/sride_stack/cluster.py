"""The servers that production has, on loopback: three brokers, and Redis under Sentinel."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sride_stack.kafka_cluster import KafkaCluster
from sride_stack.proxy import Proxy
from sride_stack.redis_cluster import RedisCluster
from sride_stack.servers import KAFKA_VERSION


class Cluster:
    def __init__(self, folder: Path, kafka_version: str = KAFKA_VERSION) -> None:
        self.proxy = Proxy()
        self.kafka = KafkaCluster(folder / "kafka", self.proxy, kafka_version)
        self.redis = RedisCluster(folder / "redis", self.proxy)

    def start(self) -> None:
        """Start whatever is down, and wait until all copies are in sync."""
        with ThreadPoolExecutor() as pool:
            for started in [pool.submit(self.kafka.start), pool.submit(self.redis.start)]:
                started.result()

    def close(self) -> None:
        self.kafka.close()
        self.redis.close()
        self.proxy.close()
