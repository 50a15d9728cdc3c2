"""schemathesis finds no 5xx, and no answer outside the OpenAPI document."""

import json
import subprocess
import sys

import httpx
import pytest

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,response_headers_conformance,ignored_auth"
)


def titles(schema):
    """Those of objects, which a generator of clients makes into classes."""
    if isinstance(schema, dict) and "properties" in schema and "title" in schema:
        yield schema["title"]
    if isinstance(schema, dict | list):
        for each in schema.values() if isinstance(schema, dict) else schema:
            yield from titles(each)


def test_titles_are_unique_and_no_body_speaks_of_a_client(app):
    schemas = httpx.get(f"{app.url}/openapi.json").json()["components"]["schemas"]
    found = sorted(titles(schemas))
    assert found == sorted({*found, "Request", "PreviewRequest"})
    for name in "Offer", "Request", "PreviewRequest", "Delay", "Batch", "Answer", "ChangeOffer":
        assert "client" not in json.dumps(schemas[name])


def test_a_position_is_a_list_of_two_numbers_as_generators_of_clients_refuse_tuples(app):
    answer = httpx.get(f"{app.url}/openapi.json")
    line = answer.json()["components"]["schemas"]["LineString"]["properties"]["coordinates"]
    pair = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
    assert line["items"] == pair
    assert "prefixItems" not in answer.text


@pytest.mark.long
def test_every_answer_fits_the_document(app, system, tmp_path):
    app.offer("x", "A 0, B 20", seats=2, tracked=True)
    app.request("x", "A", "C")
    app.request("matched", "A", "B")
    app.request("proposed", "A", "B", confirm_seconds=600)
    document = httpx.get(f"{app.url}/openapi.json").json()
    # Generated bodies seldom make sense, so these examples lead to the answers that succeed.
    examples = {
        "Offer": app.offer_body("y", "A 0, B 20"),
        "Request": app.request_body("r", "A", "B"),
        "PreviewRequest": app.request_body("r", "C", "D"),
        "Delay": {"stop": "A", "seconds": 60},
        "PreviewOffer": app.offer_body("z", "A 0, C 40"),
        "ChangeOffer": {"seats": 3},
        "ChangeRequest": {"seats": 2},
        "Answer": {"accept": True},
        "Report": {"event": "position", "lat": 52.5, "lon": 13.4},
        "Batch": {"commands": [{"type": "request", **app.request_body("b", "A", "C")}]},
    }
    for name, example in examples.items():
        document["components"]["schemas"][name]["example"] = example
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.name" = "town"\n"path.id" = "{app.id("x")}"\n'
    )
    # The fuzzing is of the routes, which are the same on both back ends.
    phases = "examples,fuzzing" if system.name == "embedded" else "examples"
    options = f"--checks {CHECKS} --phases {phases} --max-examples 12 --seed 1 --no-color"
    command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", *options.split()]
    command += ["--url", app.url, "-H", f"Authorization: Bearer {system.keys['app']}"]
    command += ["--exclude-operation-id-regex", "^follow_", "--suppress-health-check", "all"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert " passed" in run.stdout
