"""Finds the breaking changes between two OpenAPI or AsyncAPI documents. Each is described in one line."""

from collections.abc import Iterator

from modyard_cli.devtools.api_compat.json_schema import Json, SchemaComparison, resolve_ref


def compare_openapi(old: Json, new: Json) -> list[str]:
    problems: list[str] = []
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            location = f"{method.upper()} {path}"
            after = new["paths"].get(path, {}).get(method)
            if after is None:
                problems.append(f"{location}: the route is gone")
                continue
            if before["operationId"] != after["operationId"]:
                problems.append(f"{location}: the operation is no longer called {before['operationId']}")
            problems += _compare_security(_security_options(old, before), _security_options(new, after), location)
            problems += _compare_request(
                SchemaComparison(old, new, is_input=True, is_output=False), before, after, location
            )
            problems += _compare_responses(
                SchemaComparison(old, new, is_input=False, is_output=True), before, after, location
            )
    return list(dict.fromkeys(problems))


def compare_asyncapi(old: Json, new: Json) -> list[str]:
    """Compares both ways: new code reads old events from queues and the stream, and old code reads new events."""
    comparison = SchemaComparison(old, new, is_input=True, is_output=True)
    new_payloads = _payloads(new)
    problems: list[str] = []
    for event, payload in _payloads(old).items():
        problems += (
            comparison.compare(payload, new_payloads[event], event)
            if event in new_payloads
            else [f"{event}: the event is gone"]
        )
    return list(dict.fromkeys(problems))


def _payloads(document: Json) -> Json:
    channels = document["channels"].values()
    return {each["address"]: message["payload"] for each in channels for message in each["messages"].values()}


def _security_options(document: Json, operation: Json) -> list[set[str]]:
    """Returns the alternative ways to authenticate. Each is a set of a scheme and the scopes that it needs."""
    options = operation.get("security", document.get("security")) or [{}]
    return [{*option, *(scope for scopes in option.values() for scope in scopes)} for option in options]


def _compare_security(old_options: list[set[str]], new_options: list[set[str]], location: str) -> Iterator[str]:
    for old in old_options:
        if not any(new <= old for new in new_options):
            yield f"{location}: it is no longer open to {' '.join(sorted(old)) or 'anyone'}"


def _compare_request(comparison: SchemaComparison, old: Json, new: Json, location: str) -> Iterator[str]:
    yield from comparison.compare(_parameters(old), _parameters(new), f"{location} parameters")
    before, after = old.get("requestBody", {}), new.get("requestBody", {})
    if after.get("required") and not before.get("required"):
        yield f"{location}: a body is now required"
    yield from _compare_content(comparison, before, after, f"{location} body")


def _parameters(operation: Json) -> Json:
    """Returns the operation's parameters as the schema of one object, so that they can be compared like fields."""
    by_name = {f"{each['in']}.{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in by_name.items()},
        "required": [name for name, each in by_name.items() if each.get("required")],
    }


def _compare_responses(comparison: SchemaComparison, old: Json, new: Json, location: str) -> Iterator[str]:
    for status, response in old["responses"].items():
        if status not in new["responses"]:
            yield f"{location} {status}: the response is gone"
            continue
        before = resolve_ref(comparison.old_document, response)
        after = resolve_ref(comparison.new_document, new["responses"][status])
        for header in sorted(before.get("headers", {}).keys() - after.get("headers", {}).keys()):
            yield f"{location} {status}: the header {header} is gone"
        yield from _compare_content(comparison, before, after, f"{location} {status}")


def _compare_content(comparison: SchemaComparison, old: Json, new: Json, location: str) -> Iterator[str]:
    for media_type, before in old.get("content", {}).items():
        if (after := new.get("content", {}).get(media_type)) is None:
            yield f"{location}: {media_type} is gone"
        else:
            yield from comparison.compare(before.get("schema", True), after.get("schema", True), location)
