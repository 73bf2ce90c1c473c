"""Reads meta.yml, Modyard's own manifest."""

import re
from collections.abc import Collection
from contextlib import suppress

import yaml

from modyard_formats import requirements
from modyard_formats.archives import Archive
from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.yaml_reader import (
    MAX_SIZE,
    MISSING_SPACE,
    check_decoded,
    decode_text,
    is_null,
    line_number,
    parse_documents,
)
from modyard_formats.names import (
    NOTHING_VISIBLE,
    has_visible_character,
)

RELEASE_KEYS = ("version", *requirements.LISTS)
"""The keys that the portal reads. `mody` also reads those that name and describe the mod."""
_LIST_KEYS = (*requirements.LISTS, "earlier_versions", "game_versions")
_DISPLAY_KEYS = ("title", "summary")

Fields = dict[str, str | list[str]]


def read_meta(data: bytes, keys: Collection[str] = RELEASE_KEYS, *, strict: bool = True) -> Fields | None:
    """Returns the values of those `keys` that the file has. Other keys are ignored, and so are faults in their values.

    Other tools use this file name too. So a file that cannot be read gives None, unless it mentions one of the `keys`.
    Only the first MAX_SIZE + 1 bytes of `data` are needed.

    `strict` adds the limits on a new release. Turn it off for a mod that is already on a player's machine.
    """
    key_line = re.compile(rf"""^[ \t]*["']?(?:{"|".join(keys)})["']?[ \t]*:""", re.MULTILINE | re.IGNORECASE)
    try:
        documents = parse_documents(data)
    except ManifestError:
        if key_line.search(decode_text(data)):
            raise
        return None
    for document in documents:
        if isinstance(document, yaml.ScalarNode) and key_line.match(document.value):
            raise ManifestError(MISSING_SPACE, line_number(document))
    mappings = [document for document in documents if isinstance(document, yaml.MappingNode)]
    if documents and not mappings:
        return None
    fields = {key: _read_field(key, node, strict) for key, node in _find_nodes(mappings, keys).items()}
    return {key: value for key, value in fields.items() if value != ""}


def read_archive_meta(archive: Archive, keys: Collection[str] = RELEASE_KEYS, *, strict: bool = True) -> Fields | None:
    """Reads the meta.yml in the mod's root, like `read_meta`. Returns None if there is none."""
    entries = archive.find_in_root(META_YML)
    results = [read_meta(archive.read_start(entry, MAX_SIZE + 1), keys, strict=strict) for entry in entries]
    if any((result or {}) != (results[0] or {}) for result in results):
        raise ManifestError("the zip has it twice, and the two differ; keep only one")
    return results[0] if results else None


def _find_nodes(mappings: list[yaml.MappingNode], keys: Collection[str]) -> dict[str, yaml.Node]:
    nodes: dict[str, yaml.Node] = {}
    for key_node, value_node in (pair for mapping in mappings for pair in mapping.value):
        key = key_node.value.strip().lower() if isinstance(key_node, yaml.ScalarNode) else ""
        if key in nodes:
            raise ManifestError(f"“{key}” is there twice", line_number(key_node))
        if key in keys:
            nodes[key] = value_node
    return nodes


def _read_field(key: str, node: yaml.Node, strict: bool) -> str | list[str]:
    if key in requirements.LISTS:
        return _read_requirements(key, node, strict)
    if key in _LIST_KEYS:
        values = (_read_text(item, f"“{key}” is a list with one version on each line") for item in _list_items(node))
        return [value for value in values if value]
    if key == "version":
        return _read_version(node, strict)
    # A wrong letter in a title is no reason to ignore a mod that the player already has.
    return _read_text(node, f"“{key}” is one value", allow_undecoded=key in _DISPLAY_KEYS and not strict)


def _read_text(node: yaml.Node, cause_if_not_text: str, *, allow_undecoded: bool = False) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise ManifestError(cause_if_not_text, line_number(node))
    if node.tag != yaml.BaseLoader.DEFAULT_SCALAR_TAG:
        cause = f"YAML reads {quote_name(node.tag)} as a tag; put the whole value in quotes"
        raise ManifestError(cause, line_number(node))
    if not allow_undecoded:
        check_decoded(node)
    return "" if is_null(node) else str(node.value).replace("\xa0", " ").strip()


def _read_version(node: yaml.Node, strict: bool) -> str:
    version = _read_text(node, "the version is one value, as in version: 1.2.0")
    if strict and (len(version) > requirements.MAX_VERSION or not version.isprintable() or _runs_on(node)):
        cause = f"the version is one line of up to {requirements.MAX_VERSION} characters"
        raise ManifestError(cause, line_number(node))
    if strict and version and not has_visible_character(version):
        raise ManifestError(f"the version cannot be used: {NOTHING_VISIBLE}", line_number(node))
    return version


def _read_requirements(key: str, node: yaml.Node, strict: bool) -> list[str]:
    items = _list_items(node)
    if strict and len(items) > requirements.MAX_IN_LIST:
        raise ManifestError(f"“{key}” can have {requirements.MAX_IN_LIST:,} entries", line_number(node))
    entries: list[str] = []
    for item in items:
        entry = _read_text(item, f"“{key}” is a list with one requirement on each line, like - mod.lib@1.0.0")
        if strict and _runs_on(item):
            cause = "this entry runs on into the next line; begin each with “- ”, indented alike"
            raise ManifestError(cause, line_number(item))
        # YAML splits [mod.lib@>=1,<2] at the range's comma, so the two halves are joined again.
        if entries and entry.startswith(("<", ">", "!=")):
            entry = f"{entries.pop()},{entry}"
        if entry:
            entries.append(_normalize_requirement(key, entry, line_number(item), strict))
    return entries


def _normalize_requirement(key: str, requirement: str, line: int, strict: bool) -> str:
    try:
        if strict:
            return requirements.check(key, requirement)
        with suppress(requirements.RequirementError):
            return requirements.normalize(requirement)
        requirements.parse_stored(requirement)
    except requirements.RequirementError as error:
        raise ManifestError(str(error), line) from None
    return requirement


def _list_items(node: yaml.Node) -> list[yaml.Node]:
    """A single value counts as a list of one."""
    return list(node.value) if isinstance(node, yaml.SequenceNode) else [node]


def _runs_on(node: yaml.Node) -> bool:
    """Whether an unquoted value continues on the next line, which usually means that this line is indented wrongly."""
    return bool(node.start_mark.line != node.end_mark.line) and not getattr(node, "style", None)
