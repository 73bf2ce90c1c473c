"""Generates Schemathesis's requests as plain values, so that the same ones can be sent to several portals."""

import json
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any
from urllib.parse import unquote

import hypothesis
import schemathesis
from hypothesis.errors import Unsatisfiable
from schemathesis.core.control import SkipTest

Values = dict[str, Any]
"""A request's values by location: `path`, `query`, `header` and, if it has one, `body`."""

_REAL_ID_SHARE = {"path": 0.9, "query": 0.5, "header": 0.7, "body": 0.7}


def generate_requests(document: dict[str, Any], seed: int, examples: int) -> dict[tuple[str, str], list[Values]]:
    """For each path and method, return up to `examples` valid requests and as many invalid ones."""
    schemathesis.serializer.alias("application/offset+octet-stream", "application/octet-stream")
    schema = schemathesis.openapi.from_dict(document)
    schema.config.generation.update(with_security_parameters=False, allow_x00=True)
    return {
        (path, method): [
            values
            for mode in schemathesis.GenerationMode
            for values in _draw_examples(schema[path][method].as_strategy(generation_mode=mode), seed, examples)
        ]
        for path, methods in document["paths"].items()
        for method in methods
    }


def _draw_examples(strategy: Any, seed: int, examples: int) -> Iterator[Values]:
    cases: list[Any] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy)
    def draw(case: Any) -> None:
        cases.append(case)

    # An operation without parameters or a body has no invalid requests.
    with suppress(Unsatisfiable, SkipTest):
        draw()
    for case in cases:
        values = {
            "path": {name: unquote(str(value)) for name, value in (case.path_parameters or {}).items()},
            "query": dict(case.query or {}),
            "header": dict(case.headers or {}),
        }
        with suppress(TypeError):  # There is no body, or it is a file's bytes.
            values["body"] = json.loads(json.dumps(case.body))
        yield values


def with_real_ids(values: Values, operation: Any, factory: Any, rng: Random) -> Values:
    def substitute(generated_value: Any, share: float) -> Any:
        if isinstance(generated_value, list):
            return [substitute(each, share) for each in generated_value]
        if not isinstance(generated_value, dict):
            return generated_value
        real = {
            name: factory.value(operation.method, operation.path, name)
            for name in generated_value
            if rng.random() < share
        }
        return {
            name: substitute(value, share) if real.get(name) is None else real[name]
            for name, value in generated_value.items()
        }

    result = {
        location: substitute(generated_value, _REAL_ID_SHARE[location]) for location, generated_value in values.items()
    }
    if missing := operation.locations["path"]["properties"].keys() - result["path"].keys():
        result["path"] |= dict.fromkeys(missing, "x")
    # A small number would be the id of a built-in upload type, which later requests need unchanged.
    if len(str(result["path"].get("type_id", "none"))) < 3:
        result["path"]["type_id"] = factory.upload_type["id"]
    return result
