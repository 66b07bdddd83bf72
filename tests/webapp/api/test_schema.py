import re

import jsonschema
import pytest
from django.core.management import call_command

from tests.resting import resting
from tests.webapp.api.routes import QUERIES, filled, methods_of, routes, things_in


@pytest.fixture
def schema(api):
    return api("viewer").client.get("/api/v1/schema/", headers={"Accept": "application/json"}).json()


def as_template(path):
    return re.sub(r"<\w+:(\w+)>", r"{\1}", path)


def with_nulls(part):
    """OpenAPI 3.0's `nullable`, as JSON Schema says it."""
    if isinstance(part, list):
        return [with_nulls(each) for each in part]
    if not isinstance(part, dict):
        return part
    plain = {key: with_nulls(value) for key, value in part.items()}
    return {"anyOf": [plain, {"type": "null"}]} if part.get("nullable") is True else plain


def test_the_schema_is_valid_and_made_without_a_warning(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "openapi: 3" in (tmp_path / "schema.yaml").read_text()


def test_the_schema_has_every_route_with_a_description(schema):
    described = {
        (method.upper(), path)
        for path, operations in schema["paths"].items()
        for method, operation in operations.items()
        if operation.get("description")
    }
    assert described == {
        (method, as_template(path))
        for name, path, view in routes()
        if "api:" in name
        for method in methods_of(view)
    }


def test_what_each_get_answers_is_what_the_schema_says(study, api, schema):
    things, script, checked = things_in(study), api("admin"), 0
    # The upload has no record to draw, a token is no device's key, and the project labels more than strips.
    unchecked = ("api:schema", "api:manifest", "api:strip", "api:device", "api:submitted-strips")
    of_resting = dict.fromkeys(("api:median-beats", "api:proposed-calipers"), resting(study).pk)
    for name, path, view in routes():
        if "api:" in name and "GET" in methods_of(view) and name not in unchecked:
            content = schema["paths"][as_template(path)]["get"]["responses"]["200"]["content"]
            if "application/json" in content:
                named = things | {"recording": of_resting.get(name, things["recording"])}
                answer = script.get(filled(path, named).removeprefix("/api/v1") + QUERIES.get(name, ""))
                stated = content["application/json"]["schema"] | {"components": schema["components"]}
                jsonschema.validate(answer, with_nulls(stated))
                checked += 1
    assert checked > 15
