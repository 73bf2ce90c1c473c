"""Compares what the games' own clients get with CKAN's schema, and with recorded answers of the real ContentDB."""

import io
import json
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jsonschema import Draft4Validator

from modyard_gateway.game_clients.ckan.licenses import to_ckan_license
from tests.corpus.findings import Finding
from tests.harness import User, make_image, make_zip, running_portal
from tests.harness.game_mods import make_game_mod
from tests.harness.user import succeeded

_ENGINE = "protocol_version=41&engine_version=5.6.1&formspec_version=6"
_DETAILS = ("name", "author", "downloads", "download_size", "reviews", "long_description", "info_hypertext", "release")


def main(data: Path) -> Iterator[Finding]:
    with running_portal("embedded") as portal:
        yield from _check_ckan(portal.admin(), data / "portals" / "ckan")
        yield from _check_contentdb(portal.admin(), data / "portals" / "contentdb")


def _check_ckan(admin: User, folder: Path) -> Iterator[Finding]:
    """Publishes each release of CKAN's own sample repository, and validates what the portal writes for it."""
    schema = json.loads((folder / "CKAN.schema").read_bytes())
    game = admin.create_game("ksp")["slug"]
    samples = _read_repository((folder / "CKAN-meta-testkan.tar.gz").read_bytes())
    mods = {each["identifier"]: None for each in samples}
    for sample in samples:
        name = sample["identifier"]
        mod = mods[name] = mods[name] or admin.create_mod(sample["name"], game=game, license=str(sample["license"]))
        manifest = {"NAME": name, "KSP_VERSION": sample.get("ksp_version", "any")}
        content = make_zip({f"GameData/{name}/{name}.version": json.dumps(manifest), f"GameData/{name}/a.cfg": "A"})
        files = {"add": [{"upload": admin.upload(mod, f"{name}.zip", content), "version": sample["version"]}]}
        lists = {"dependencies": [_to_requirement(each) for each in sample.get("depends", ())]}
        succeeded(admin.edit(mod, files=files, releases={sample["version"]: lists}, published=True))
    written = _read_repository(succeeded(admin.get(f"/games/{game}/ckan.tar.gz")).content)
    by_name = {(each["name"], each["version"]): each for each in written}
    titles = {name: admin.mod(mod)["title"] for name, mod in mods.items()}
    for sample in samples:
        metadata = by_name.get((titles[sample["identifier"]], sample["version"]), {})
        problems = [error.message for error in Draft4Validator(schema).iter_errors(metadata)]
        if len(metadata.get("depends", ())) != len(sample.get("depends", ())):
            problems.append("its dependencies differ")
        yield Finding(f"portals/ckan/{sample['identifier']}-{sample['version']}", "; ".join(problems), not problems)
    allowed = schema["definitions"]["license"]["enum"]
    wrong = [name for name in allowed if to_ckan_license(name) not in (name, "unknown")]
    yield Finding("portals/ckan/CKAN.schema", f"licences are misnamed: {wrong}", not wrong)


def _to_requirement(relationship: Any) -> str:
    bound = f"@>={relationship['min_version']}" if "min_version" in relationship else ""
    return f"{relationship['name']}{bound}"


def _read_repository(content: bytes) -> list[Any]:
    with tarfile.open(fileobj=io.BytesIO(content)) as tar:
        files = [tar.extractfile(entry) for entry in tar if entry.name.endswith(".ckan")]
        return [json.load(file) for file in files if file]


def _check_contentdb(admin: User, folder: Path) -> Iterator[Finding]:
    """Every field that the game reads must have the same type as in ContentDB's answer."""
    game = admin.create_game("luanti")["slug"]
    admin.publish_mod({"lamp.zip": make_game_mod("luanti", "lamp").data}, {"a.png": make_image()}, game=game)
    package = f"/api/packages/{admin.username}/lamp"
    cases: list[tuple[str, str, Any]] = [
        ("011", "/api/packages/", lambda answer: _without(answer[0], "aliases", "featured")),
        ("015", "/api/updates/", lambda answer: next(iter(answer.values()))),
        ("055", f"{package}/dependencies/", lambda answer: next(iter(answer.values()))[0]),
        ("057", f"{package}/for-client/", lambda answer: [answer["screenshots"][0]["url"], *map(answer.get, _DETAILS)]),
        ("058", f"{package}/for-client/reviews/", lambda answer: answer),
    ]
    for number, path, pick in cases:
        [recorded] = folder.glob(f"{number}-*")
        expected = _describe_types(pick(json.loads(recorded.read_bytes())))
        actual = _describe_types(pick(succeeded(admin.get(f"/games/{game}/contentdb{path}?{_ENGINE}")).json()))
        yield Finding(f"portals/contentdb/{recorded.name}", f"{actual} is not {expected}", actual == expected)


def _without(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in names}


def _describe_types(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: type(each).__name__ for name, each in value.items()}
    return [_describe_types(each) for each in value] if isinstance(value, list) else type(value).__name__
