"""Requests that Schemathesis makes up from the OpenAPI schema, valid and invalid."""

import os

import schemathesis
from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings
from requests import Request
from schemathesis import GenerationMode

from tests import depth
from tests.webapp.api.routes import things_in

EXAMPLES = int(os.environ.get("BEATMARK_GENERATED", 4))


def test_no_generated_request_is_a_server_error(study, api):
    study.admin.is_superuser = True
    study.admin.save()
    things, client = things_in(study), api("admin").client
    client.raise_request_exception = False
    described = client.get("/api/v1/schema/", headers={"Accept": "application/json"}).json()
    statuses, errors = [], set()

    def send(case):
        # Made-up ids would end nearly every request at a 404.
        case.path_parameters = {name: things[name] for name in case.path_parameters or ()}
        sent = case.as_transport_kwargs(base_url="http://testserver")
        request = Request(**{key: value for key, value in sent.items() if key != "cookies"}).prepare()
        kind = request.headers.get("Content-Type", "application/json")
        with transaction.atomic():
            response = client.generic(case.method, request.path_url, request.body or b"", kind)
            transaction.set_rollback(True)
        statuses.append(response.status_code)
        if response.status_code >= 500:
            errors.add((case.method, request.path_url, str(request.body)[:300], repr(response.exc_info)))

    operations = depth.some(schemathesis.openapi.from_dict(described).get_all_operations())
    for result in operations:
        operation = result.ok()
        takes_input = len(operation.body) or len(operation.query)
        for mode in GenerationMode if takes_input else [GenerationMode.POSITIVE]:
            quick = settings(
                max_examples=EXAMPLES if takes_input else 1,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            quick(given(operation.as_strategy(generation_mode=mode))(send))()
    assert errors == set()
    assert min(statuses.count(200), statuses.count(400)) > depth.examples(80)
