"""How an OpenAPI or AsyncAPI document breaks what an earlier one promised. Each break is one line."""

from collections.abc import Iterator

from modyard_cli.devtools.api_compat.json_schema import Comparison, Json, resolve_ref


def api_breaks(old: Json, new: Json) -> list[str]:
    found: list[str] = []
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            where = f"{method.upper()} {path}"
            after = new["paths"].get(path, {}).get(method)
            if after is None:
                found.append(f"{where}: the route is gone")
                continue
            if before["operationId"] != after["operationId"]:
                found.append(f"{where}: the operation is no longer called {before['operationId']}")
            found += _of_security(_ways_in(old, before), _ways_in(new, after), where)
            found += _of_request(Comparison(old, new, taken=True, given=False), before, after, where)
            found += _of_responses(Comparison(old, new, taken=False, given=True), before, after, where)
    return list(dict.fromkeys(found))


def event_breaks(old: Json, new: Json) -> list[str]:
    """Both ways: old events wait in queues and in the stream for new code, and old code reads new events."""
    comparison = Comparison(old, new, taken=True, given=True)
    now = _payloads(new)
    found: list[str] = []
    for event, payload in _payloads(old).items():
        found += comparison.breaks(payload, now[event], event) if event in now else [f"{event}: the event is gone"]
    return list(dict.fromkeys(found))


def _payloads(document: Json) -> Json:
    channels = document["channels"].values()
    return {each["address"]: message["payload"] for each in channels for message in each["messages"].values()}


def _ways_in(document: Json, operation: Json) -> list[set[str]]:
    """Each way is all that it takes: a scheme, and its scopes."""
    ways = operation.get("security", document.get("security")) or [{}]
    return [{*way, *(scope for scopes in way.values() for scope in scopes)} for way in ways]


def _of_security(olds: list[set[str]], news: list[set[str]], where: str) -> Iterator[str]:
    for old in olds:
        if not any(new <= old for new in news):
            yield f"{where}: it is no longer open to {' '.join(sorted(old)) or 'anyone'}"


def _of_request(comparison: Comparison, old: Json, new: Json, where: str) -> Iterator[str]:
    yield from comparison.breaks(_parameters(old), _parameters(new), f"{where} parameters")
    before, after = old.get("requestBody", {}), new.get("requestBody", {})
    if after.get("required") and not before.get("required"):
        yield f"{where}: a body is now required"
    yield from _of_content(comparison, before, after, f"{where} body")


def _parameters(operation: Json) -> Json:
    """As the fields of one object."""
    named = {f"{each['in']}.{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _of_responses(comparison: Comparison, old: Json, new: Json, where: str) -> Iterator[str]:
    for status, response in old["responses"].items():
        if status not in new["responses"]:
            yield f"{where} {status}: the response is gone"
            continue
        before = resolve_ref(comparison.old_document, response)
        after = resolve_ref(comparison.new_document, new["responses"][status])
        for header in sorted(before.get("headers", {}).keys() - after.get("headers", {}).keys()):
            yield f"{where} {status}: the header {header} is gone"
        yield from _of_content(comparison, before, after, f"{where} {status}")


def _of_content(comparison: Comparison, old: Json, new: Json, where: str) -> Iterator[str]:
    for media_type, before in old.get("content", {}).items():
        if (after := new.get("content", {}).get(media_type)) is None:
            yield f"{where}: {media_type} is gone"
        else:
            yield from comparison.breaks(before.get("schema", True), after.get("schema", True), where)
