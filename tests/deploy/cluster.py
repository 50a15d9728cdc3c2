"""A real Kubernetes API server on loopback. It admits and stores objects, but runs no pod."""

import json
import secrets
import ssl
from contextlib import suppress

import httpx
import yaml

from sride_stack.process import Process, free_port
from sride_stack.security import certificate
from tests.deploy.programs import HERE, run, tool


class Client:
    """helm and kubectl, kept from the user's own cluster and settings. Alone, it has no server."""

    def __init__(self, folder):
        self.folder, self._port, self._token = folder, free_port(), secrets.token_hex(16)
        self._cert, self._both = certificate(folder)
        server = {"server": f"https://127.0.0.1:{self._port}", "certificate-authority": "cert.pem"}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "test", "user": {"token": self._token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        self._config = folder / "kubeconfig"
        self._config.touch(0o600)
        self._config.write_text(json.dumps(config))

    def helm(self, *arguments, **options):
        return self._run("helm", arguments, options)

    def kubectl(self, *arguments, **options):
        return self._run("kubectl", arguments, options)

    def _run(self, name, arguments, options):
        command = tool(name), "--kubeconfig", self._config, *arguments
        return run(*command, env={"HOME": str(self.folder)}, **options)


class Cluster(Client):
    def __init__(self, folder):
        super().__init__(folder)
        (folder / "tokens.csv").write_text(f"{self._token},test,test,system:masters\n")
        store, peer = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        etcd = {
            "data-dir": folder / "etcd",
            "listen-client-urls": store,
            "advertise-client-urls": store,
            "listen-peer-urls": peer,
        }
        api = {
            "etcd-servers": store,
            "bind-address": "127.0.0.1",
            "advertise-address": "127.0.0.1",
            "endpoint-reconciler-type": "none",
            "secure-port": self._port,
            "tls-cert-file": self._cert,
            "tls-private-key-file": self._both,
            "token-auth-file": folder / "tokens.csv",
            "authorization-mode": "RBAC",
            "service-cluster-ip-range": "10.96.0.0/16",
            "service-account-issuer": "test",
            "service-account-key-file": self._cert,
            "service-account-signing-key-file": self._both,
        }
        self._servers = [self._server("etcd", etcd), self._server("kube-apiserver", api)]

    def start(self):
        for server in self._servers:
            server.start()
        trust, key = ssl.create_default_context(cafile=self._cert), f"Bearer {self._token}"
        with httpx.Client(verify=trust, headers={"Authorization": key}, trust_env=False) as client:

            def ready():
                with suppress(httpx.TransportError):
                    return client.get(f"https://127.0.0.1:{self._port}/readyz").is_success

            self._servers[-1].wait_until(ready, "the API server to start")
        self.kubectl("create", "-f", "-", input=yaml.safe_dump_all(_definitions()))
        self._servers[-1].wait_until(self._are_established, "the custom resources")

    def restricted_namespace(self, name):
        level = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        made = {
            "apiVersion": "v1",
            "kind": "Namespace",
            "metadata": {"name": name, "labels": level},
        }
        self.kubectl("create", "-f", "-", input=json.dumps(made))

    def close(self):
        for server in reversed(self._servers):
            server.kill()

    def _are_established(self):
        """`kubectl wait` fails at once on a definition that has no conditions yet."""
        found = json.loads(self.kubectl("get", "customresourcedefinitions", "-o", "json"))["items"]
        return all(
            any(c["type"] == "Established" and c["status"] == "True" for c in conditions or ())
            for conditions in (each["status"].get("conditions") for each in found)
        )

    def _server(self, name, flags):
        command = [tool(name), *(f"--{flag}={value}" for flag, value in flags.items())]
        return Process(command, self.folder / f"{name}.log")


def _definitions():
    for name, spec in yaml.safe_load((HERE / "custom_resources.yaml").read_text()).items():
        group, version, kind = name.split("/")
        plural, schema = f"{kind.lower()}s", {"openAPIV3Schema": _schema({"spec": spec})}
        yield {
            "apiVersion": "apiextensions.k8s.io/v1",
            "kind": "CustomResourceDefinition",
            "metadata": {"name": f"{plural}.{group}"},
            "spec": {
                "group": group,
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": plural},
                "versions": [{"name": version, "served": True, "storage": True, "schema": schema}],
            },
        }


def _schema(shape):
    if isinstance(shape, list):
        return {"type": "array", "items": _schema(shape[0])}
    if isinstance(shape, dict):
        return {"type": "object", "properties": {k: _schema(v) for k, v in shape.items()}}
    if shape == "texts":
        return {"type": "object", "additionalProperties": {"type": "string"}}
    return {"type": shape}


def objects(manifest):
    return [each for each in yaml.safe_load_all(manifest) if each]


def pick(found, kind, component=None):
    def component_of(each):
        return each["metadata"]["labels"]["app.kubernetes.io/component"]

    return [e for e in found if e["kind"] == kind and component in (None, component_of(e))]
