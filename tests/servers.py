"""Real Kafka and Redis: in containers where there is a Docker engine, else as local processes.

SRIDE_TEST_SERVERS=local or =docker makes the choice by hand.
"""

import os
from contextlib import closing
from functools import cache
from pathlib import Path

from sride_core import InputError
from sride_stack.process import Process, require
from sride_stack.security import certificate, openssl, signing_in
from sride_stack.servers import ADVICE, KAFKA_VERSION, Kafka, Redis, kafka_jars

USER, PASSWORD = "operator", "a-password-for-tests"


@cache
def in_containers():
    if choice := os.environ.get("SRIDE_TEST_SERVERS"):
        return {"docker": True, "local": False}[choice]
    sockets = Path("/var/run/docker.sock"), Path.home() / ".docker/run/docker.sock"
    if not os.environ.get("DOCKER_HOST") and not any(each.exists() for each in sockets):
        return False
    import docker

    try:
        with closing(docker.from_env(timeout=5)) as engine:
            return engine.ping()
    except (docker.errors.DockerException, OSError):
        return False


class Container(Process):
    """Runs a server's usual command, with its folder mounted at the same path."""

    def __init__(self, image, command, folder, ports):
        super().__init__(command, folder / "container.log")
        self.image, self.folder, self.ports, self.container = image, folder, ports, None

    @property
    def running(self):
        if self.container is None:
            return False
        wrapped = self.container.get_wrapped_container()
        wrapped.reload()
        self.log_file.write_bytes(wrapped.logs(tail=50))
        return wrapped.status in ("created", "running")

    def start(self):
        from testcontainers.core.container import DockerContainer

        user = f"{os.getuid()}:{os.getgid()}"
        container = DockerContainer(self.image, entrypoint=list(self.command), user=user)
        container.with_volume_mapping(self.folder, str(self.folder), "rw")
        for port in self.ports:
            container.with_bind_ports(port, ("127.0.0.1", port))
        self.container = container.start()

    def kill(self):
        if self.container:
            self.container.stop(force=True)
            self.container = None

    stop = kill


class ContainerKafka(Kafka):
    bind_host = "0.0.0.0"

    def _java(self, arguments):
        command = ["java", "-Xmx512m", "-cp", "/opt/kafka/libs/*", *arguments]
        return Container(f"apache/kafka:{KAFKA_VERSION}", command, self.folder, self.ports.values())


class ContainerRedis(Redis):
    bind_host = "0.0.0.0"

    def _server(self, arguments):
        command = ["redis-server", "--protected-mode", "no", *arguments]
        return Container("redis:7", command, self.folder, [self.port])

    def _answers(self):
        """Docker accepts connections before the server does."""
        return b"Ready to accept" in self.process.log_file.read_bytes()


def new_kafka(folder):
    """Besides plain text, it takes SASL over TLS, and TLS with a client certificate."""
    properties, users = signing_in(folder, USER, PASSWORD)
    kind = ContainerKafka if in_containers() else Kafka
    return kind(folder, ["SASL_SSL", "SSL"], properties, users)


def new_redis(folder, secure=False):
    """A secure one takes only TLS, by the cert.pem in its folder, and needs PASSWORD."""
    options = []
    if secure:
        cert, both = map(str, certificate(folder))
        options = ["--tls-cert-file", cert, "--tls-key-file", both, "--tls-auth-clients", "no"]
        options += ["--requirepass", PASSWORD]
    return (ContainerRedis if in_containers() else Redis)(folder, options, tls=secure)


def running(server):
    """The body of a fixture."""
    try:
        server.start()
        yield server
    finally:
        server.process.kill()


if __name__ == "__main__":
    try:
        openssl()
        if not in_containers():
            for program in "java", "redis-server":
                require(program, ADVICE)
            kafka_jars()
    except InputError as error:
        raise SystemExit(str(error)) from None
