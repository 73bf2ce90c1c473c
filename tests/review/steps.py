"""What authors, staff and players do in the tests of review."""

from tests.harness.user import succeeded


def add_files(author, mod, files, version="1.0", **diff):
    """Return the new files, in the order given."""
    known = {file["id"] for file in author.mod(mod)["files"]}
    add = [{"upload": author.upload(mod, name, content), "version": version} for name, content in files.items()]
    edited = succeeded(author.edit(mod, files={"add": add}, **diff)).json()
    return sorted((file for file in edited["files"] if file["id"] not in known), key=lambda file: file["added_at"])


def approve(portal, file, **query):
    return portal.reviewer().post(f"/api/v1/submissions/{file['id']}/approve", params=query)


def refuse(portal, file, **query):
    return portal.reviewer().post(f"/api/v1/submissions/{file['id']}/refuse", params=query, json={"reason": "Harmful"})


def take_down(portal, mod):
    succeeded(portal.admin().put(f"/api/v1/mods/{mod['id']}/takedown", json={"reason": "Stolen"}))


def set_level(portal, user, level):
    return succeeded(portal.admin().put(f"/api/v1/users/{user.username}/review-level", json={"level": level})).json()


def trusted_member(portal):
    user = portal.member()
    set_level(portal, user, "trusted")
    return user


def states(author, mod):
    return [file["review"] for file in author.mod(mod)["files"]]
