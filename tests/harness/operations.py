"""Builds requests from the OpenAPI document: a valid one for each operation, and variants with one odd value each."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import quote, urlencode
from uuid import uuid4

from modyard_cli.devtools.api_compat.json_schema import resolve_ref
from tests.harness.samples import make_image

ODD_TEXTS = ("a\x00b", "a\ud800b", "9" * 30)
HUGE_NUMBERS = (2**63 - 1, 2**63, 10**400)
ODD_DATES = ("0001-01-01", "9999-12-31")
ODD_TIMESTAMPS = ("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59")
_MAX_QUERY = 60_000  # httpx refuses to send a longer query.


def _header_value(value):
    """Return as much of the value as an HTTP header can carry."""
    return re.sub(rb"[\x00-\x1f\x7f]", b"", str(value).encode("latin-1", "replace"))[:7000].strip()


def _escape_path_value(value):
    text = json.dumps(value) if isinstance(value, bool) else str(value)
    return quote(text, safe="", errors="surrogatepass")


@dataclass
class ResponseStats:
    requests: int = 0
    statuses_by_operation: dict = field(default_factory=dict)
    """How often each operation got each status."""
    server_errors: dict = field(default_factory=dict)
    """The first request of each operation that got a 5xx."""

    def record(self, name, status, request):
        self.requests += 1
        self.statuses_by_operation.setdefault(name, Counter())[status] += 1
        if status >= 500:
            self.server_errors.setdefault(name, f"{status} for {request!a:.600}")

    @property
    def unreached(self):
        return sorted(name for name, statuses in self.statuses_by_operation.items() if min(statuses) >= 300)


class Operation:
    def __init__(self, document, path, method):
        self.document, self.path, self.method = document, path, method
        self.spec = document["paths"][path][method]
        self.name = self.spec["operationId"]
        content = self.spec.get("requestBody", {}).get("content", {})
        self.media_type = next(iter(content), None)
        self.locations = {
            location: {"type": "object", "properties": {}, "required": []} for location in ("path", "query", "header")
        }
        for parameter in self.spec.get("parameters", ()):
            location = self.locations[parameter["in"]]
            location["properties"][parameter["name"]] = parameter["schema"]
            location["required"] += [parameter["name"]] if parameter.get("required") else []
        if self.media_type == "application/json":
            self.locations["body"] = content[self.media_type]["schema"]

    def valid_values(self, factory):
        """Return the values of a request that should succeed, by location (path, query, header or body)."""
        return {location: self._valid_value(factory, schema) for location, schema in self.locations.items()}

    def odd_variants(self):
        """Yield functions that take a Factory and return the values of a request in which one value is odd."""
        for location, schema in self.locations.items():
            for build in self._odd_builders(schema, location):
                yield (
                    lambda factory, location=location, build=build: (
                        self.valid_values(factory) | {location: build(factory)}
                    )
                )

    def send(self, factory, values, stats, user=None):
        target = self.path.format_map({name: _escape_path_value(value) for name, value in values["path"].items()})
        query = urlencode({k: v for k, v in values["query"].items() if v is not None}, True, errors="surrogatepass")
        body = json.dumps(values["body"]).encode() if "body" in values else b"bytes" if self.media_type else None
        body = make_image() if self.media_type == "image/*" else body
        declared = self.locations["header"]["properties"]
        headers = {name: _header_value(value) for name, value in values["header"].items() if name in declared}
        headers |= {"Content-Type": self.media_type} if self.media_type else {}
        if self.name == "top_up":
            headers = factory.signature_headers(body or b"") | headers
        user = user or factory.sender(self.path)
        url = user.base_url.copy_with(raw_path=f"{target}?{query[:_MAX_QUERY]}".rstrip("?").encode())
        response = user.request(self.method, url, content=body, headers=headers, follow_redirects=False)
        user.cookies.clear()
        stats.record(self.name, response.status_code, values)
        if response.status_code < 400:
            factory.forget_used(self.name)
        return response

    def _alternatives(self, schema):
        schema = resolve_ref(self.document, schema if isinstance(schema, dict) else {})
        alternatives = schema.get("anyOf") or schema.get("oneOf")
        if not alternatives:
            return [] if schema.get("type") == "null" else [schema]
        return [alternative for each in alternatives for alternative in self._alternatives(each)]

    def _valid_value(self, factory, schema, name=""):
        if (known := factory.value(self.method, self.path, name)) is not None:
            return known
        schema = self._alternatives(schema)[0]
        if "const" in schema or "enum" in schema:
            return schema.get("enum", [schema.get("const")])[0]
        if schema.get("type") == "object":
            fields = schema.get("properties", {})
            included = [each for each in fields if each in schema.get("required", ()) or self._is_needed(each)]
            return {each: self._valid_value(factory, fields[each], each) for each in included}
        if schema.get("type") == "array":
            return [self._valid_value(factory, schema.get("items"))]
        formats = {"uuid": str(uuid4()), "date": "2026-01-01", "date-time": "2026-01-01T00:00:00Z"}
        types = {"integer": max(1, int(schema.get("minimum", 1))), "number": 1, "boolean": True}
        return formats.get(schema.get("format")) or types.get(schema.get("type"), "text")

    def _is_needed(self, name):
        """Whether a valid request needs this field, although the schema leaves it optional as it has alternatives."""
        needed = {
            "create_mod": "title",
            "create_token": "username password",
            "change_password": "current_password",
            "change_email": "password",
            "close_account": "password",
            "create_cleanup": "usernames",
            "preview_cleanup": "network",
            "set_grant": "name",
            "top_up": "username",
            "edit_review": "stars",
        }
        return name in needed.get(self.name, "").split()

    def _odd_builders(self, schema, location):
        """Yield functions that take a Factory and return a value of this schema with one odd leaf."""
        for alternative in self._alternatives(schema):
            if alternative.get("type") == "object":
                for name, inner in alternative.get("properties", {}).items():
                    for build in self._odd_builders(inner, location):
                        yield (
                            lambda factory, k=alternative, name=name, build=build: (
                                self._valid_value(factory, k) | {name: build(factory)}
                            )
                        )
                if isinstance(inner := alternative.get("additionalProperties"), dict):
                    yield from (
                        lambda factory, s=inner, key=key: {key: self._valid_value(factory, s)} for key in ODD_TEXTS
                    )
                    yield from (
                        lambda factory, build=build: {"dev": build(factory)}
                        for build in self._odd_builders(inner, location)
                    )
            elif alternative.get("type") == "array":
                yield from (
                    lambda factory, build=build: [build(factory)]
                    for build in self._odd_builders(alternative.get("items"), location)
                )
            else:
                yield from (lambda factory, odd=odd: odd for odd in _odd_leaves(alternative, location))


def _odd_leaves(schema, location):
    if schema.get("format") in ("date", "date-time"):
        return ODD_DATES if schema["format"] == "date" else ODD_TIMESTAMPS + ODD_DATES
    if schema.get("type") in ("integer", "number"):
        # If a maximum is declared, one value above it is enough. The maximum itself must work.
        huge = (int(schema["maximum"]), 2**63) if "maximum" in schema else HUGE_NUMBERS
        return (*huge, -1) if schema.get("minimum", -1) < 1 else huge
    if location == "header":  # HTTP does not allow NUL in a header.
        return ("\xff\xb2", "9" * 5000)
    has_fixed_format = (
        schema.get("format") == "uuid" or schema.get("type") == "boolean" or {"enum", "const"} & schema.keys()
    )
    if location == "path":  # In a path, NUL and a lone surrogate both become U+FFFD before a route sees them.
        return ("a\x00\ud800",) if has_fixed_format else ("a\x00\ud800", "9" * 30)
    return ODD_TEXTS[1:2] if has_fixed_format else ODD_TEXTS


def operations(document):
    """Order the operations so that deletions come late, and those that could stop uploads or downloads come last."""
    found = [Operation(document, path, method) for path, methods in document["paths"].items() for method in methods]
    return sorted(
        found, key=lambda each: ("/upload-types" in each.path or "/nodes/" in each.path, each.method == "delete")
    )
