"""Requests made from the OpenAPI document: a good one for each operation, and that one with each value made odd."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import quote, urlencode
from uuid import uuid4

from modyard_cli.devtools.api_compat.json_schema import resolve_ref

ODD_TEXTS = ("a\x00b", "a\ud800b", "9" * 30)
HUGE_NUMBERS = (2**63 - 1, 2**63, 10**400)
ODD_DAYS = ("0001-01-01", "9999-12-31")
ODD_MOMENTS = ("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59")
_MAX_QUERY = 60_000  # httpx sends no longer one


def _in_header(value):
    """As much of it as HTTP can carry."""
    return re.sub(rb"[\x00-\x1f\x7f]", b"", str(value).encode("latin-1", "replace"))[:7000].strip()


def escaped(value):
    text = json.dumps(value) if isinstance(value, bool) else str(value)
    return quote(text, safe="", errors="surrogatepass")


@dataclass
class Tally:
    requests: int = 0
    answers: dict = field(default_factory=dict)
    """By operation, how often each status came."""
    faults: dict = field(default_factory=dict)
    """By operation, the first request that was answered with a 5xx."""

    def note(self, name, status, request):
        self.requests += 1
        self.answers.setdefault(name, Counter())[status] += 1
        if status >= 500:
            self.faults.setdefault(name, f"{status} for {request!a:.600}")

    @property
    def unreached(self):
        return sorted(name for name, statuses in self.answers.items() if min(statuses) >= 300)


class Operation:
    def __init__(self, document, path, method):
        self.document, self.path, self.method = document, path, method
        self.spec = document["paths"][path][method]
        self.name = self.spec["operationId"]
        content = self.spec.get("requestBody", {}).get("content", {})
        self.media_type = next(iter(content), None)
        self.places = {
            place: {"type": "object", "properties": {}, "required": []} for place in ("path", "query", "header")
        }
        for parameter in self.spec.get("parameters", ()):
            place = self.places[parameter["in"]]
            place["properties"][parameter["name"]] = parameter["schema"]
            place["required"] += [parameter["name"]] if parameter.get("required") else []
        if self.media_type == "application/json":
            self.places["body"] = content[self.media_type]["schema"]

    def good(self, props):
        """The values of a request that should succeed, by place."""
        return {place: self._plain(props, schema) for place, schema in self.places.items()}

    def oddities(self):
        """Functions from the props to the values of a request in which one value is odd."""
        for place, schema in self.places.items():
            for put in self._odd(schema, place):
                yield lambda props, place=place, put=put: self.good(props) | {place: put(props)}

    def send(self, props, values, tally, user=None):
        target = self.path.format_map({name: escaped(value) for name, value in values["path"].items()})
        query = urlencode({k: v for k, v in values["query"].items() if v is not None}, True, errors="surrogatepass")
        body = json.dumps(values["body"]).encode() if "body" in values else b"bytes" if self.media_type else None
        declared = self.places["header"]["properties"]
        headers = {name: _in_header(value) for name, value in values["header"].items() if name in declared}
        headers |= {"Content-Type": self.media_type} if self.media_type else {}
        if self.name == "top_up":
            headers = props.signed(body or b"") | headers
        user = user or props.sender(self.path)
        url = user.base_url.copy_with(raw_path=f"{target}?{query[:_MAX_QUERY]}".rstrip("?").encode())
        response = user.request(self.method, url, content=body, headers=headers, follow_redirects=False)
        user.cookies.clear()
        tally.note(self.name, response.status_code, values)
        if response.status_code < 400:
            props.after(self.name)
        return response

    def _kinds(self, schema):
        schema = resolve_ref(self.document, schema if isinstance(schema, dict) else {})
        alternatives = schema.get("anyOf") or schema.get("oneOf")
        if not alternatives:
            return [] if schema.get("type") == "null" else [schema]
        return [kind for each in alternatives for kind in self._kinds(each)]

    def _plain(self, props, schema, name=""):
        if (known := props.value(self.method, self.path, name)) is not None:
            return known
        schema = self._kinds(schema)[0]
        if "const" in schema or "enum" in schema:
            return schema.get("enum", [schema.get("const")])[0]
        if schema.get("type") == "object":
            fields = schema.get("properties", {})
            wanted = [each for each in fields if each in schema.get("required", ()) or self._helps(each)]
            return {each: self._plain(props, fields[each], each) for each in wanted}
        if schema.get("type") == "array":
            return [self._plain(props, schema.get("items"))]
        formats = {"uuid": str(uuid4()), "date": "2026-01-01", "date-time": "2026-01-01T00:00:00Z"}
        types = {"integer": max(1, int(schema.get("minimum", 1))), "number": 1, "boolean": True}
        return formats.get(schema.get("format")) or types.get(schema.get("type"), "text")

    def _helps(self, name):
        """Fields that a schema cannot require, since one of several will do."""
        needed = {
            "create_token": "username password",
            "change_password": "current_password",
            "change_email": "password",
            "close_account": "password",
            "set_grant": "name",
            "top_up": "username",
            "edit_review": "stars",
        }
        return name in needed.get(self.name, "").split()

    def _odd(self, schema, place):
        """Functions from the props to a value of this schema that has one odd leaf."""
        for kind in self._kinds(schema):
            if kind.get("type") == "object":
                for name, inner in kind.get("properties", {}).items():
                    for put in self._odd(inner, place):
                        yield lambda props, k=kind, name=name, put=put: self._plain(props, k) | {name: put(props)}
                if isinstance(inner := kind.get("additionalProperties"), dict):
                    yield from (lambda props, s=inner, key=key: {key: self._plain(props, s)} for key in ODD_TEXTS)
                    yield from (lambda props, put=put: {"dev": put(props)} for put in self._odd(inner, place))
            elif kind.get("type") == "array":
                yield from (lambda props, put=put: [put(props)] for put in self._odd(kind.get("items"), place))
            else:
                yield from (lambda props, odd=odd: odd for odd in _odd_leaves(kind, place))


def _odd_leaves(schema, place):
    if schema.get("format") in ("date", "date-time"):
        return ODD_DAYS if schema["format"] == "date" else ODD_MOMENTS + ODD_DAYS
    if schema.get("type") in ("integer", "number"):
        # Past a declared limit one value tells as much as three; the limit itself must work.
        huge = (int(schema["maximum"]), 2**63) if "maximum" in schema else HUGE_NUMBERS
        return (*huge, -1) if schema.get("minimum", -1) < 1 else huge
    if place == "header":  # HTTP itself lets no NUL into one
        return ("\xff\xb2", "9" * 5000)
    is_closed = schema.get("format") == "uuid" or schema.get("type") == "boolean" or {"enum", "const"} & schema.keys()
    if place == "path":  # there both become U+FFFD before a route sees them
        return ("a\x00\ud800",) if is_closed else ("a\x00\ud800", "9" * 30)
    return ODD_TEXTS[1:2] if is_closed else ODD_TEXTS


def operations(document):
    """Those that could stop uploads or downloads for the others come last, and removals after what needs a thing."""
    found = [Operation(document, path, method) for path, methods in document["paths"].items() for method in methods]
    return sorted(
        found, key=lambda each: ("/upload-types" in each.path or "/nodes/" in each.path, each.method == "delete")
    )
