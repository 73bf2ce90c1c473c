"""Sample data: a library, and a mod with three releases that depends on it. The names are unique to each call."""

import hashlib
import secrets
from types import SimpleNamespace

from tests.harness import make_image, new_zip
from tests.harness.user import succeeded


def digest(content, algorithm="sha1"):
    return hashlib.new(algorithm, content).hexdigest()


def create_sample_mods(portal):
    suffix, author, admin = secrets.token_hex(4), portal.member(), portal.admin()
    tag, loader, old, new = f"maps-{suffix}", f"loom-{suffix}", f"1.9-{suffix}", f"1.10-{suffix}"
    succeeded(admin.post("/api/v1/tags", json={"name": tag}))
    succeeded(admin.post("/api/v1/tags", json={"name": loader, "group": "loader"}))
    for name in (old, new):
        succeeded(admin.post("/api/v1/game-versions", json={"name": name}))
    library = author.publish_mod({"lib.zip": new_zip()}, title=f"Rivets {suffix}", version="1.0")
    mod = author.create_mod(f"Tanks {suffix}", summary="Heavy ones.")
    zips = {version: new_zip() for version in ("1.0", "2.0-beta", "1.1")}
    add = [{"upload": author.upload(mod, "tanks.zip", content), "version": v} for v, content in zips.items()]
    add.append({"upload": author.upload(mod, "shot.png", make_image(), "image")})
    library_id = library["element_id"]
    releases = {
        "1.0": {"game_versions": [old], "dependencies": [f"{library_id}@1.0"], "changelog": "First."},
        "2.0-beta": {"game_versions": [new], "dependencies": [f"absent | {library_id}@>=1"], "optional": ["absent"]},
        "1.1": {"game_versions": [old], "conflicts": [f"{library_id}@<2", "absent"]},
    }
    diff = {"files": {"add": add}, "releases": releases, "tags": [tag, loader], "license": "MIT", "published": True}
    mod = succeeded(author.edit(mod, **diff)).json()
    return SimpleNamespace(
        suffix=suffix, author=author, tag=tag, loader=loader, old=old, new=new, library=library, mod=mod, zips=zips
    )
