"""A library, and a mod with three releases that needs it, under names that no other test has."""

import hashlib
import secrets
from types import SimpleNamespace

from tests.harness import make_image, make_zip
from tests.harness.user import succeeded


def digest(content, algorithm="sha1"):
    return hashlib.new(algorithm, content).hexdigest()


def new_zip():
    return make_zip({"readme.txt": secrets.token_hex(8)})


def create_sample_mods(portal):
    mark, author, admin = secrets.token_hex(4), portal.member(), portal.admin()
    tag, loader, old, new = f"maps-{mark}", f"loom-{mark}", f"1.9-{mark}", f"1.10-{mark}"
    succeeded(admin.post("/api/v1/tags", json={"name": tag}))
    succeeded(admin.post("/api/v1/tags", json={"name": loader, "group": "loader"}))
    for name in (old, new):
        succeeded(admin.post("/api/v1/game-versions", json={"name": name}))
    library = author.publish_mod({"lib.zip": new_zip()}, title=f"Rivets {mark}", version="1.0")
    mod = author.create_mod(f"Tanks {mark}", summary="Heavy ones.")
    zips = {version: new_zip() for version in ("1.0", "2.0-beta", "1.1")}
    add = [{"upload": author.upload(mod, "tanks.zip", content), "version": v} for v, content in zips.items()]
    add.append({"upload": author.upload(mod, "shot.png", make_image(), "image")})
    needed = library["element_id"]
    releases = {
        "1.0": {"game_versions": [old], "dependencies": [f"{needed}@1.0"], "changelog": "First."},
        "2.0-beta": {"game_versions": [new], "dependencies": [f"absent | {needed}@>=1"], "optional": ["absent"]},
        "1.1": {"game_versions": [old], "conflicts": [f"{needed}@<2", "absent"]},
    }
    diff = {"files": {"add": add}, "releases": releases, "tags": [tag, loader], "license": "MIT", "published": True}
    mod = succeeded(author.edit(mod, **diff)).json()
    return SimpleNamespace(
        mark=mark, author=author, tag=tag, loader=loader, old=old, new=new, library=library, mod=mod, zips=zips
    )
