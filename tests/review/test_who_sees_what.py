"""Each role against each state, on every route that reveals a mod, a file or an image."""

from uuid import uuid4

import pytest

from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded

ROLES = ("anonymous", "member", "author", "reviewer", "admin")
EVERYONE, EDITORS = set(ROLES), {"author", "admin"}

# For each state: the roles that see the mod, and the roles that see its file.
VISIBILITY = {
    "draft": (EDITORS, EDITORS),
    "waiting": (EDITORS | {"reviewer"}, EDITORS | {"reviewer"}),
    "refused": (EDITORS, EDITORS),
    "public": (EVERYONE, EVERYONE),
    "public, with this file waiting": (EVERYONE, EDITORS | {"reviewer"}),
    "public, with this file refused": (EVERYONE, EDITORS),
    "taken down": (EDITORS, EDITORS),
    "archived": (set(), set()),
}
MOD_ROUTES = (
    "/api/v1/mods/{id}",
    "/api/v1/mods/{slug}",
    "/api/v1/mods/{id}/vote",
    "/mods/{slug}",
    "/mods/{slug}/releases",
    "/mods/{slug}/changelog",
    "/mods/{slug}/gallery",
    "/mods/{slug}/dependencies",
    "/api/v1/mods/{id}?names=all",
    "/mod-image/{slug}/shot-320-180.png",
    "/mod-image/{slug}/shot-640-360.webp",
    "/mod-image/{slug}/shot-whole.webp",
    "/mod-image/{slug}/background.png",
)
FILE_ROUTES = (
    "/mod-resource/{slug}/secret.zip",
    "/mod-resource/{slug}/secret.zip?version=7.7",
    "/mods/{slug}/download/secret?version=7.7",
    "/api/v1/mods/{id}/files/{file}/entries",
)
LISTS = (
    "/api/v1/mods?q={slug}",
    "/api/v1/mods?author={author}&per_page=100",
    "/api/v1/mods?sort=updated",
    "/mods?sort=updated",
    "/users/{author}",
    "/sitemap.xml",
)
OTHER_ROUTES = (
    "/api/v1/mods/{id}/downloads",
    "/api/v1/mods/{id}/downloads.csv",
    "/mod-management/edit-mod/{id}",
    "/mod-management/new-release/{id}",
)


@pytest.fixture(params=["embedded", "distributed"])
def portal_with_review(request, start_portal):
    if request.param == "embedded":
        return request.getfixturevalue("reviewed")
    return start_portal("distributed", MODYARD_REVIEW="all")


def create_mod_in_state(state, users):
    author, reviewer = users["author"], users["reviewer"]
    files = {"other.zip": make_zip(seed=1)} if "this file" in state else {"secret.zip": make_zip()}
    mod = author.publish_mod(files, {"shot.png": make_image()}, background=make_image(), version="7.7")
    if state not in ("waiting", "refused"):
        succeeded(reviewer.post(f"/api/v1/submissions/{mod['files'][0]['id']}/approve"))
    if "this file" in state:
        add = [{"upload": author.upload(mod, "secret.zip", make_zip()), "version": "7.7"}]
        mod = succeeded(author.edit(mod, files={"add": add})).json()
    secret, address = mod["files"][-1], f"/api/v1/mods/{mod['id']}"
    if "refused" in state:
        succeeded(reviewer.post(f"/api/v1/submissions/{secret['id']}/refuse", json={"reason": "No"}))
    names = {"id": mod["id"], "slug": mod["slug"], "file": secret["id"], "author": author.username}
    if state in ("draft", "taken down", "archived"):
        # It was public and is in every cache, which is the harder case.
        for route in (*MOD_ROUTES, *FILE_ROUTES):
            succeeded(users["anonymous"].get(route.format(**names)))
        if state == "draft":
            succeeded(author.edit(mod, published=False))
        elif state == "archived":
            succeeded(author.delete(address))
        else:
            succeeded(users["admin"].put(f"{address}/takedown", json={"reason": "No"}))
    return names


def fetch_masked(user, route, names):
    answer = user.get(route.format(**names))
    text = answer.text if answer.status_code != 200 else ""
    for name in ("id", "slug", "file"):
        text = text.replace(names[name], name)
    return answer.status_code, text


@pytest.mark.slow
def test_each_role_sees_what_the_table_says_and_no_trace_of_the_rest(portal_with_review):
    people = (
        portal_with_review.anonymous(),
        portal_with_review.member(),
        portal_with_review.member(),
        portal_with_review.reviewer(),
        portal_with_review.admin(),
    )
    users = dict(zip(ROLES, people, strict=True))
    mods = {state: create_mod_in_state(state, users) for state in VISIBILITY}
    unknown_mod = {"id": str(uuid4()), "slug": "never-was", "file": str(uuid4())}
    routes = (*MOD_ROUTES, *FILE_ROUTES, *OTHER_ROUTES)
    unknown = {
        (role, route): fetch_masked(user, route, unknown_mod) for role, user in users.items() for route in routes
    }

    for state, (see_mod, see_file) in VISIBILITY.items():
        names = mods[state]
        if see_mod != EVERYONE:  # a withdrawal takes a moment to reach the caches
            eventually(
                lambda n=names: all(fetch_masked(users["anonymous"], r, n)[0] == 404 for r in MOD_ROUTES + FILE_ROUTES)
            )
        # The privileged roles go first, so that a response that a cache wrongly kept would show up for the others.
        for role in reversed(ROLES):
            user, where = users[role], (state, role)
            for route in routes:
                answer = fetch_masked(user, route, names)
                allowed = see_mod if route in MOD_ROUTES else see_file if route in FILE_ROUTES else see_mod & EDITORS
                if role in allowed:
                    assert answer[0] == 200, (*where, route)
                elif role not in see_mod:
                    assert answer == unknown[role, route], (*where, route)
                else:
                    assert answer[0] in ((404,) if route in FILE_ROUTES else (303, 401, 403, 404)), (*where, route)
            if role in see_mod:
                for route in ("/api/v1/mods/{id}", "/mods/{slug}", "/mods/{slug}/releases"):
                    assert ("secret" in user.get(route.format(**names)).text) == (role in see_file), (*where, route)

    check_lists(users, mods)


def check_lists(users, mods):
    for role, user in users.items():
        for route in LISTS:
            pages = {path: user.get(path).text for path in {route.format(**names) for names in mods.values()}}
            for state, names in mods.items():
                listed = (
                    f'{names["slug"]}"' in pages[route.format(**names)]
                    or f"{names['slug']}<" in pages[route.format(**names)]
                )
                assert listed == (VISIBILITY[state][0] == EVERYONE), (state, role, route)
        queue = user.get("/api/v1/submissions?per_page=100&claimed=true").text
        for state, names in mods.items():
            assert (names["file"] in queue) == (role in ("reviewer", "admin") and "waiting" in state), (state, role)
