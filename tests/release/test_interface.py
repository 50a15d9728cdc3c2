"""A program that was written against a release keeps working: main may only add."""

import json
import time
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from sride_stack.system import HTTP
from tests.api.street_town import imported
from tests.api.system import App
from tests.release.installations import Embedded
from tests.release.versions import MAIN, ROOT, built


def assert_only_adds(old, new):
    """Each is what is `given`, and the (call, argument) pairs that are `required`."""
    assert sorted(set(old["given"]) - set(new["given"])) == []
    demands = {tuple(each) for each in new["required"]} - {tuple(each) for each in old["required"]}
    assert sorted(each for each in demands if each[0] in old["given"]) == []


def schema_facts(document, schema, path, sent):
    """Yields (list, fact). A field that an answer always has is given, and in a body required."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        yield "given", f"the schema {name}"
        schema = document["components"]["schemas"][name]
    tag = schema.get("properties", {}).get("type", {}).get("enum")
    path += f"<{tag[0]}>" if tag else ""
    yield "given", path
    for key in {"type", "default", "format"} & schema.keys():
        yield "given", f"{path} has the {key} {schema[key]}"
    for value in schema.get("enum", ()):
        yield "given", f"{path} may be {value}"
    for name in schema.get("required", ()):
        yield ("required", (path, name)) if sent else ("given", f"{path} always has {name}")
    parts = [(f".{name}", each) for name, each in schema.get("properties", {}).items()]
    parts += [("", each) for each in schema.get("anyOf", ())]
    parts += [("[]", schema.get(key)) for key in ("items", "additionalProperties")]
    for step, part in parts:
        if isinstance(part, dict):
            yield from schema_facts(document, part, path + step, sent)


def route_facts(document):
    for name, schema in document["components"]["schemas"].items():
        if name == "NoticeBody":  # No route names it, since events are text.
            yield from schema_facts(document, schema, name, sent=False)
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method} {path}"
            yield from [("given", route), ("given", f"{route} is {operation['operationId']}")]
            for each in operation.get("parameters", ()):
                name = f"{each['in']} {each['name']}"
                yield from schema_facts(document, each["schema"], f"{route} {name}", sent=True)
                yield from [("required", (route, name))] if each["required"] else []
            bodies = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for name, body in bodies.items():
                for media, each in body.get("content", {}).items():
                    where = f"{route} {name} {media}"
                    yield from schema_facts(document, each["schema"], where, sent=name == "body")


def http_interface(version, folder):
    # As in the image. Such a series comes with a metric's first sample, and so at no set time.
    with closing(Embedded(folder, "atlanta", PROMETHEUS_DISABLE_CREATED_SERIES="true")) as system:
        url = system.start(version)
        document, metrics = (HTTP.get(f"{url}/{path}") for path in ("openapi.json", "metrics"))
    found = {"given": [], "required": []}
    for kind, fact in route_facts(document.json()):
        found[kind].append(fact)
    for family in text_string_to_metric_families(metrics.text):
        found["given"].append(f"{family.type} {family.name}")
    return found


def test_the_release_runs_none_of_this_checkout(release):
    code = "import sys, sride, sride_cli.main, sride_ingest.service\n"
    code += "print(*(m.__file__ for n, m in sys.modules.items() if n[:5] == 'sride'), sep='\\n')"
    files = release.python(code, cwd=ROOT / "libs").splitlines()
    assert any(file.endswith(".so") for file in files)
    assert [file for file in files if not Path(file).is_relative_to(built(release.name))] == []
    assert str(ROOT / "libs") not in release.python("import sys; print(sys.path)")


def test_every_command_flag_variable_and_name_in_sride_stays(release):
    code = Path(__file__).with_name("describe.py").read_text()
    old, new = (json.loads(version.python(code)) for version in (release, MAIN))
    assert "sride run matcher --kafka is also SRIDE_KAFKA" in old["given"]
    assert "sride.Engine.handle(command) is argument 1" in old["given"]
    assert_only_adds(old, new)


def test_every_route_field_and_metric_stays(release, tmp_path):
    old, new = (http_interface(version, tmp_path / version.name) for version in (release, MAIN))
    assert "post /v1/regions/{name}/offers body application/json.routes[][].stop" in old["given"]
    assert "counter sride_commands" in old["given"]
    assert_only_adds(old, new)


@pytest.mark.long
def test_the_release_exports_gtfs_from_a_region_with_later_rules(release, tmp_path):
    folder = imported(tmp_path / "map", rules='preset = "live"')
    with closing(Embedded(tmp_path, folder)) as system:
        url = system.start(MAIN)
        App(url, None, int(time.time()) + 3600, "riverside").offer("car", "A 0, M 20")
        options = "--url", url, "--agency-url", "https://rides.example"
        release.run("export", "gtfs", "riverside", tmp_path / "feed.zip", *options)
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        assert len(feed.read("stop_times.txt").splitlines()) == 3
