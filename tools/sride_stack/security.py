"""A certificate for loopback, and the settings with which a broker asks for TLS and a password."""

import subprocess
from pathlib import Path

from sride_stack.process import require


def openssl() -> str:
    return require("openssl", "Servers with TLS get their certificate from it")


def certificate(folder: Path) -> tuple[Path, Path]:
    """Writes cert.pem, self-signed for 127.0.0.1, and both.pem, which also holds its key."""
    folder.mkdir(parents=True, exist_ok=True)
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    command = [openssl(), *request.split(), *files.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    cert, both = folder / "cert.pem", folder / "both.pem"
    both.write_bytes((folder / "key.pem").read_bytes() + cert.read_bytes())
    return cert, both


def signing_in(folder: Path, user: str, password: str) -> tuple[dict[str, object], list[str]]:
    """A broker's properties for listeners named SASL_SSL and SSL, and its options to format."""
    cert, both = certificate(folder)
    jaas = "listener.name.sasl_ssl.{}.sasl.jaas.config".format
    module = "org.apache.kafka.common.security.{} required {};".format
    properties: dict[str, object] = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": both,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": cert,
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        jaas("plain"): module("plain.PlainLoginModule", f'user_{user}="{password}"'),
        jaas("scram-sha-256"): module("scram.ScramLoginModule", ""),
        jaas("scram-sha-512"): module("scram.ScramLoginModule", ""),
    }
    users = [f"--add-scram=SCRAM-SHA-{n}=[name={user},password={password}]" for n in (256, 512)]
    return properties, users
