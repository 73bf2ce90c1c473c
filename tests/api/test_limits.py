"""Too many requests, and requests that would be too much work, are refused in words."""

import json

import pytest

from modyard_chassis.problems import Invalid
from modyard_chassis.text.markdown import render_document, render_message
from modyard_chassis.web.body_limits import is_too_deep
from modyard_chassis.web.rate_limit import TokenBuckets
from modyard_formats.errors import ManifestError
from modyard_formats.manifests.meta_yml import read_meta
from modyard_formats.manifests.yaml_reader import load_mapping
from tests.harness import make_zip


def until_refused(ask):
    return next(answer for answer in (ask() for _ in range(100)) if answer.status_code == 429)


def test_writes_and_searches_are_rationed_for_each_address_and_then_each_user(start_portal):
    portal = start_portal(
        "embedded", MODYARD_RATE_LIMITS="on", MODYARD_WRITES_PER_MINUTE=6, MODYARD_SEARCHES_PER_MINUTE=2
    )
    author, neighbour, visitor = portal.member(), portal.member(), portal.anonymous()
    mod = author.create_mod()
    upload = author.upload(mod, "a.zip", make_zip(size=3000), chunk_size=100)  # chunks do not count
    assert author.edit(mod, files={"add": [{"upload": upload}]}, published=True).status_code == 200

    refused = until_refused(lambda: author.post("/api/v1/markdown", json={"text": "a"}))
    assert (refused.headers["content-type"], refused.json()["code"]) == (
        "application/problem+json",
        "too_many_requests",
    )
    assert 1 <= int(refused.headers["retry-after"]) <= 10
    assert neighbour.create_mod(), "another user at the same address has a ration of their own"
    made_up = iter(range(100))
    until_refused(lambda: visitor.post("/api/v1/mods", headers={"Authorization": f"Bearer {next(made_up)}"}))

    for address, words in [
        ("/api/v1/mods?q=a", '"detail"'),
        ("/mods?q=a", "Too many requests"),
        ("/v2/search", "ratelimit_error"),
    ]:
        refused = until_refused(lambda address=address: visitor.get(address))
        assert words in refused.text and "a minute" in refused.text and int(refused.headers["retry-after"]) >= 1
    assert visitor.get("/mods?q=a", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 200
    for address in (f"/api/v1/mods/{mod['id']}", f"/mods/{mod['slug']}", author.mod(mod)["files"][0]["url"]):
        assert {visitor.get(address).status_code for _ in range(4)} == {200}


def test_a_ration_fills_evenly_and_a_refusal_takes_nothing():
    ration = TokenBuckets(2, "changes")
    assert [ration.take("a", now) for now in (0, 0, 0, 15, 30, 30)] == [0, 0, 30, 15, 0, 30]
    assert [ration.take("a", 9000) for _ in range(3)] == [0, 0, 30]


def test_json_may_be_32_deep_and_brackets_in_strings_do_not_count():
    def nested(depth):
        return "[" * (depth - 1) + json.dumps(["\\", '"' + "[" * 50]) + "]" * (depth - 1)

    assert [is_too_deep(nested(depth).encode()) for depth in (1, 32, 33, 200)] == [False, False, True, True]
    assert is_too_deep(b'{"a":[[],' * 1000)
    assert not is_too_deep(json.dumps([{"a": [1]}] * 10_000).encode())


MARKDOWN = {
    "brackets": "[" * 100_000,
    "a table that fills itself in": "|a" * 5000 + "|\n" + "|-" * 5000 + "|\n" + "a\n" * 30_000,
    "a long reference, often": "[a]: http://example.org/" + "a" * 50_000 + "\n\n" + "[a] " * 500,
    "nested tags": "<div>" * 20_000,
    "tags that open again": "<div>" + "".join(f"<b title={n}>" for n in range(1500)) + "</div>" + "<div>x</div>" * 5000,
    "a link that opens again": f"<div><a href='{'a' * 50_000}'></div>" + "<div>x</div>" * 4000,
}


@pytest.mark.parametrize("kind", MARKDOWN)
async def test_markdown_that_would_take_long_or_grow_huge_is_refused(kind):
    with pytest.raises(Invalid, match="too much to format"):
        await render_document(MARKDOWN[kind])


async def test_the_longest_ordinary_text_is_formatted_and_deep_nesting_stays_small():
    part = "<center><b>New</center>\n\nSome **bold**, a [link](https://example.org) and `code`."
    part += "\n\n- one\n\n|a|b|\n|-|-|\n|1|2|\n\n"
    assert (await render_document(part * (100_000 // len(part)))).count("<table") == 100_000 // len(part)
    assert len(await render_message(">" * 10_000)) < 1000


@pytest.mark.parametrize(
    "text",
    ["a: " + "[" * 5000, "a: [" + "b," * 100_000 + "]", "a: " + "b" * 300_000, 'a: "\\UFFFFFFFF"'],
    ids=["deep", "many", "large", "no character"],
)
def test_yaml_past_a_limit_is_refused_by_the_portal_and_the_client(text):
    with pytest.raises(ManifestError):
        read_meta(f"version: 1\n{text}".encode())
    with pytest.raises(ManifestError):
        load_mapping(text.encode())


def test_aliases_are_never_written_out_and_a_run_of_line_ends_is_read():
    laughs = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(15))
    assert read_meta(f"version: 1\n{laughs}".encode()) == {"version": "1"}
    with pytest.raises(ManifestError, match="aliases"):
        load_mapping(laughs.encode())
    assert load_mapping(b"a: &x [1]\nb: *x" + b"\r" * 50_000) == {"a": ["1"], "b": ["1"]}
