"""Compares the version that is read from a file's name with the version that its author gave."""

import gzip
import json
import re
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from modyard_formats.file_names import split_file_name
from tests.corpus.findings import Finding

Sample = tuple[str, str | None]


def main(data: Path) -> Iterator[Finding]:
    """A set passes if its share of right answers reaches the floor. Some names do not hold their version at all."""
    for name, samples, floor in (
        ("real names on Modrinth", _read_modrinth(data), 0.98),
        ("real names in CKAN", _read_ckan(data), 0.7),
        ("catalogue as <identifier>-<version>.zip", _compose_names(data), 0.9),
        ("catalogue's identifiers alone", {(f"{mod['identifier']}.zip", None) for mod in _read_catalogue(data)}, 0.99),
    ):
        answers = [(_normalize(split_file_name(file).version), _normalize(version)) for file, version in samples]
        right = sum(found == expected for found, expected in answers)
        silent = sum(found is None and expected is not None for found, expected in answers)
        result = f"{right:,} of {len(answers):,} right, {silent:,} without a suggestion"
        print(f"{name}: {result}", file=sys.stderr)
        yield Finding(f"file names/{name}", result, right >= floor * len(answers))


def _normalize(version: str | None) -> str | None:
    """CKAN's epoch and a leading `v` make no difference."""
    return version and re.sub(r"^([0-9]+:)?([vV]\.?(?=[0-9]))?", "", version)


def _read_modrinth(data: Path) -> set[Sample]:
    files = (data / "portals" / "modrinth").glob("*-versions.json")
    versions = (each for file in files for each in json.loads(file.read_bytes()))
    return {(unquote(each["files"][0]["filename"]), each["version_number"]) for each in versions}


def _read_ckan(data: Path) -> set[Sample]:
    with tarfile.open(data / "portals" / "ckan" / "CKAN-meta-testkan.tar.gz") as tar:
        files = [tar.extractfile(entry) for entry in tar if entry.name.endswith(".ckan")]
        releases = [json.load(file) for file in files if file]
    samples = ((unquote(each["download"].rpartition("/")[2]), each["version"]) for each in releases)
    return {(file, version) for file, version in samples if file.endswith(".zip")}


def _read_catalogue(data: Path) -> list[Any]:
    with gzip.open(data / "catalogue" / "ckan-mods.jsonl.gz") as lines:
        return [json.loads(line) for line in lines]


def _compose_names(data: Path) -> set[Sample]:
    """The catalogue has real names and versions, but no file names."""
    return {
        (f"{mod['identifier']}-{each['version'].rpartition(':')[2]}.zip", each["version"])
        for mod in _read_catalogue(data)
        for each in mod["versions"]
    }
