"""Schemathesis's requests, as plain values that can be sent to several portals."""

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
"""By place: `path`, `query`, `header`, and perhaps `body`."""

_SHARE_REAL = {"path": 0.9, "query": 0.5, "header": 0.7, "body": 0.7}


def generated(document: dict[str, Any], seed: int, examples: int) -> dict[tuple[str, str], list[Values]]:
    """By path and method: at most `examples` that fit the document, and as many that do not."""
    schemathesis.serializer.alias("application/offset+octet-stream", "application/octet-stream")
    schema = schemathesis.openapi.from_dict(document)
    schema.config.generation.update(with_security_parameters=False, allow_x00=True)
    return {
        (path, method): [
            values
            for mode in schemathesis.GenerationMode
            for values in _drawn(schema[path][method].as_strategy(generation_mode=mode), seed, examples)
        ]
        for path, methods in document["paths"].items()
        for method in methods
    }


def _drawn(strategy: Any, seed: int, examples: int) -> Iterator[Values]:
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

    # An operation that takes nothing cannot be given anything wrong.
    with suppress(Unsatisfiable, SkipTest):
        draw()
    for case in cases:
        values = {
            "path": {name: unquote(str(value)) for name, value in (case.path_parameters or {}).items()},
            "query": dict(case.query or {}),
            "header": dict(case.headers or {}),
        }
        with suppress(TypeError):  # there is no body, or it is a file's bytes
            values["body"] = json.loads(json.dumps(case.body))
        yield values


def with_real_ids(values: Values, operation: Any, props: Any, chance: Random) -> Values:
    def mixed(given: Any, share: float) -> Any:
        if isinstance(given, list):
            return [mixed(each, share) for each in given]
        if not isinstance(given, dict):
            return given
        real = {name: props.value(operation.method, operation.path, name) for name in given if chance.random() < share}
        return {name: mixed(value, share) if real.get(name) is None else real[name] for name, value in given.items()}

    found = {place: mixed(given, _SHARE_REAL[place]) for place, given in values.items()}
    if missing := operation.places["path"]["properties"].keys() - found["path"].keys():
        found["path"] |= dict.fromkeys(missing, "x")
    # A small number would name one of the portal's own upload types, which the later requests need.
    if len(str(found["path"].get("type_id", "none"))) < 3:
        found["path"]["type_id"] = props.upload_type["id"]
    return found
