"""Reads and writes the released API documents in `contracts/released`. They are stored without their prose."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from modyard_cli import openapi
from modyard_cli.devtools.api_compat.documents import compare_asyncapi, compare_openapi
from modyard_cli.devtools.api_compat.json_schema import Json
from modyard_contracts import asyncapi

_COMPARISONS = {"openapi.json": compare_openapi, "asyncapi.json": compare_asyncapi}
_PROSE_KEYS = {"title", "summary", "description", "tags", "examples"}
_MAX_LINE_LENGTH = 300


def current_documents() -> dict[str, Json]:
    events = asyncapi.document()
    del events["operations"]  # Which of our queues receives an event is not part of the public interface.
    documents = {"openapi.json": openapi.document(), "asyncapi.json": events}
    return {name: _strip_prose(json.loads(json.dumps(document))) for name, document in documents.items()}


def find_breaking_changes(folder: Path, documents: Mapping[str, Json]) -> list[str]:
    return [
        line
        for name, compare in _COMPARISONS.items()
        for line in compare(json.loads((folder / name).read_bytes()), documents[name])
    ]


def record_documents(folder: Path, documents: Mapping[str, Json]) -> list[str]:
    """Writes the documents to `folder`, unless they break the ones there. Returns the breaking changes."""
    if any(folder.glob("*.json")) and (problems := find_breaking_changes(folder, documents)):
        return problems
    folder.mkdir(parents=True, exist_ok=True)
    for name, document in documents.items():
        (folder / name).write_text(_format_json(document) + "\n", encoding="utf-8")
    return []


def _strip_prose(node: Any, *, keys_are_names: bool = False) -> Any:
    if isinstance(node, list):
        return [_strip_prose(each) for each in node]
    if not isinstance(node, dict):
        return node
    # Where the keys are field names, "title" is a field and not prose.
    return {
        key: _strip_prose(value, keys_are_names=not keys_are_names and key in ("properties", "mapping"))
        for key, value in node.items()
        if keys_are_names or key not in _PROSE_KEYS
    }


def _format_json(node: Any, indent: str = "") -> str:
    """Sorts the keys and breaks only long lines, so that a diff shows little besides what changed."""
    flat = json.dumps(node, sort_keys=True, separators=(",", ":"))
    if len(flat) <= _MAX_LINE_LENGTH or not isinstance(node, dict | list):
        return flat
    inner = f"{indent} "
    if isinstance(node, list):
        return "[\n" + ",\n".join(inner + _format_json(each, inner) for each in node) + "]"
    return (
        "{\n" + ",\n".join(f"{inner}{json.dumps(key)}:{_format_json(node[key], inner)}" for key in sorted(node)) + "}"
    )
