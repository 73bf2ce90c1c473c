"""The released documents, as files without their prose."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from modyard_cli import openapi
from modyard_cli.devtools.api_compat.documents import api_breaks, event_breaks
from modyard_cli.devtools.api_compat.json_schema import Json
from modyard_contracts import asyncapi

_COMPARISONS = {"openapi.json": api_breaks, "asyncapi.json": event_breaks}
_PROSE = {"title", "summary", "description", "tags", "examples"}
_WIDTH = 300


def current_documents() -> dict[str, Json]:
    events = asyncapi.document()
    del events["operations"]  # which of our own queues hears an event is promised to nobody
    documents = {"openapi.json": openapi.document(), "asyncapi.json": events}
    return {name: _bare(json.loads(json.dumps(document))) for name, document in documents.items()}


def find_breaking_changes(folder: Path, documents: Mapping[str, Json]) -> list[str]:
    return [
        line
        for name, compare in _COMPARISONS.items()
        for line in compare(json.loads((folder / name).read_bytes()), documents[name])
    ]


def record_documents(folder: Path, documents: Mapping[str, Json]) -> list[str]:
    """Writes the documents, unless they break those in `folder`: then it returns the breaks."""
    if any(folder.glob("*.json")) and (found := find_breaking_changes(folder, documents)):
        return found
    folder.mkdir(parents=True, exist_ok=True)
    for name, document in documents.items():
        (folder / name).write_text(_lines(document) + "\n", encoding="utf-8")
    return []


def _bare(node: Any, *, of_names: bool = False) -> Any:
    if isinstance(node, list):
        return [_bare(each) for each in node]
    if not isinstance(node, dict):
        return node
    # Among the names of fields, "title" is a field.
    return {
        key: _bare(value, of_names=not of_names and key in ("properties", "mapping"))
        for key, value in node.items()
        if of_names or key not in _PROSE
    }


def _lines(node: Any, indent: str = "") -> str:
    """Sorted, and broken only where a line would be long, so that a diff shows what changed and little else."""
    flat = json.dumps(node, sort_keys=True, separators=(",", ":"))
    if len(flat) <= _WIDTH or not isinstance(node, dict | list):
        return flat
    inner = f"{indent} "
    if isinstance(node, list):
        return "[\n" + ",\n".join(inner + _lines(each, inner) for each in node) + "]"
    return "{\n" + ",\n".join(f"{inner}{json.dumps(key)}:{_lines(node[key], inner)}" for key in sorted(node)) + "}"
