"""Compares the clients' records with what the portal's public API shows. Each check yields the problems it finds."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from PIL import Image

from tests.chaos.mixed.client import CREDITS, Client
from tests.chaos.mixed.records import Creation, DownloadAttempt, Outcome, Upload
from tests.harness import User
from tests.harness.user import succeeded

Window = tuple[float, float]
_BOT_HEADERS = {"User-Agent": "chaos-bot/1"}


def check_diffs(clients: Sequence[Client]) -> Iterator[str]:
    """An unacknowledged diff counts as applied if any of its files is there. All the rest of it must then be too."""
    for client in clients:
        mod, sent = client.user.mod(client.mod), client.records.diffs
        mod_files = mod["files"] + mod["images"]
        names = Counter(file["name"] for file in mod_files)
        applied = [diff for diff in sent if diff.acknowledged or any(_stem(each) in names for each in diff.adds)]
        expected = {_stem(each): each for diff in applied for each in diff.adds}
        for upload in expected.values():
            upload.taken = True
        for diff in applied:
            expected.pop(diff.removes or "", None)
        if names != Counter(expected.keys()):
            yield f"{mod['slug']} has {sorted(names - Counter(expected.keys()))} too many, and lacks " + str(
                sorted(expected.keys() - names.keys())
            )
        for file in mod_files:
            if file["name"] in expected and not _serves(
                client.user, file.get("url") or file["whole_url"], expected[file["name"]]
            ):
                yield f"{mod['slug']}: {file['name']} is not what was uploaded"
        releases = {each["version"]: (each["changelog"], each["price"]) for each in mod["releases"]}
        if releases != {d.marker: (d.marker, d.price) for d in applied if d.adds and _stem(d.adds[0]) in expected}:
            yield f"{mod['slug']} has other releases than its diffs made"
        undetectable = [diff for diff in sent if not diff.acknowledged and not diff.adds]
        last = [applied[-1], *(diff for diff in sent[sent.index(applied[-1]) :] if diff in undetectable)]
        if (mod["summary"], mod["credits"]) not in [(diff.marker, diff.marker) for diff in last]:
            yield f"{mod['slug']} has the texts {mod['summary']} and {mod['credits']}, not those of {last[0].marker}"
        if not 0 <= mod["revision"] - client.mod["revision"] - len(applied) <= len(undetectable):
            yield f"{mod['slug']} is at revision {mod['revision']} after {len(applied)} diffs"


def check_team_files(clients: Sequence[Client]) -> Iterator[str]:
    for client in clients:
        listed = _fetch_all_pages(client.user, f"/api/v1/folders/{client.folder}/items")
        yield from _check_exactly_once("team file", client.records.team_files, [item["name"] for item in listed])
        uploads = {creation.name: creation.subject for creation in client.records.team_files}
        for item in (item for item in listed if item["name"] in uploads):
            uploads[item["name"]].taken = True
            if not _serves(client.user, item["url"], uploads[item["name"]]):
                yield f"the team file {item['name']} is not what was uploaded"


def check_uploads(clients: Sequence[Client]) -> Iterator[str]:
    """Uploads that a mod or a folder took must be gone, and the rest must still be usable.

    This runs after `check_diffs` and `check_team_files`, which mark the uploads that were taken.
    """
    for client in clients:
        slots = {slot["id"]: slot for slot in _fetch_all_pages(client.user, "/api/v1/uploads")}
        for upload in client.records.uploads:
            slot = slots.get(upload.id, {"state": "gone", "reason": None})
            if slot["state"] != ("gone" if upload.taken else "ready"):
                yield f"the upload {upload.name} is {slot['state']} ({slot['reason']}); taken: {upload.taken}"
            elif not upload.taken and not _serves(client.user, slot["url"], upload):
                yield f"the upload {upload.name} is not what was sent"


def check_votes(clients: Sequence[Client]) -> Iterator[str]:
    for owner in clients:
        mod, ballots = owner.user.mod(owner.mod), Counter[str | None]()
        for client in clients:
            vote = succeeded(client.user.get(f"/api/v1/mods/{mod['id']}/vote")).json()
            ballots[vote["value"]] += 1
            if vote["value"] not in client.records.votes.get(mod["id"], {None}):
                yield f"{client.user.username}'s vote on {mod['slug']} is {vote['value']}"
        for totals in (mod, vote):
            if (totals["rating_up"], totals["rating_down"]) != (ballots["up"], ballots["down"]):
                yield f"{mod['slug']} shows {totals['rating_up']} up and {totals['rating_down']} down for {ballots}"


def check_comments(clients: Sequence[Client]) -> Iterator[str]:
    for owner in clients:
        mod = owner.user.mod(owner.mod)
        texts = [comment["text"] for comment in _fetch_all_pages(owner.user, f"/api/v1/mods/{mod['id']}/comments")]
        written = [
            creation for client in clients for creation in client.records.comments if creation.subject == mod["id"]
        ]
        yield from _check_exactly_once("comment", written, texts)
        if mod["comments"] != len(texts):
            yield f"{mod['slug']} counts {mod['comments']} comments and has {len(texts)}"


def check_credits(clients: Sequence[Client]) -> Iterator[str]:
    prices = {f"{c.mod['element_id']}@{diff.marker}": diff.price for c in clients for diff in c.records.diffs}
    balances = {client.user.username: CREDITS for client in clients}
    for client in clients:
        owned = [f"{each['element']}@{each['version']}" for each in _fetch_all_pages(client.user, "/api/v1/library")]
        yield from _check_exactly_once("purchase", client.records.purchases, owned)
        for creation in (creation for creation in client.records.purchases if creation.name in owned):
            balances[client.user.username] -= prices[creation.name]
            balances[creation.subject] += prices[creation.name]
    for client in clients:
        balance, name = succeeded(client.user.get("/api/v1/wallet")).json()["balance"], client.user.username
        if balance != balances[name]:
            yield f"{name} has {balance} credits, not {balances[name]}"


def check_accounts(clients: Sequence[Client]) -> Iterator[str]:
    for client in clients:
        creations = client.records.accounts
        existing = [
            creation.name for creation in creations if client.user.get(f"/api/v1/users/{creation.name}").is_success
        ]
        yield from _check_exactly_once("account", creations, existing)


def check_downloads(clients: Sequence[Client], unlogged_windows: Sequence[Window] = ()) -> Iterator[str]:
    attempts = [attempt for client in clients for attempt in client.records.downloads]
    return check_download_counts([client.user.mod(client.mod) for client in clients], attempts, unlogged_windows)


def check_download_counts(
    mods: Sequence[dict[str, Any]], attempts: Sequence[DownloadAttempt], unlogged_windows: Sequence[Window]
) -> Iterator[str]:
    """A complete download counts once and a rejected one never. No download may ever count twice.

    One that was cut off may or may not count, and so may one in a window in which its node could not log.
    """
    least, most = Counter[str](), Counter[str]()
    for attempt in attempts:
        may_be_lost = any(attempt.began <= end and start <= attempt.ended for start, end in unlogged_windows)
        least[attempt.file_id] += attempt.outcome is Outcome.COMPLETE and not may_be_lost
        most[attempt.file_id] += attempt.outcome is not Outcome.REJECTED
    for mod in mods:
        for file in mod["files"]:
            if not least[file["id"]] <= file["downloads"] <= most[file["id"]]:
                yield f"{file['url']} counts {file['downloads']}, not {least[file['id']]} to {most[file['id']]}"
        # A double count could hide between those bounds. But no address downloads twice, so it adds no unique download.
        on_files, unique = sum(file["downloads"] for file in mod["files"]), mod["unique_downloads"]
        if not on_files == mod["downloads"] == unique:
            yield f"{mod['slug']} counts {mod['downloads']} downloads and its files {on_files}, by {unique} clients"


def _check_exactly_once(what: str, creations: Sequence[Creation], found: Sequence[str]) -> Iterator[str]:
    counts = Counter(found)
    for creation in creations:
        if not creation.acknowledged <= (count := counts.pop(creation.name, 0)) <= 1:
            yield f"the {what} {creation.name} is there {count} times"
    yield from (f"nobody created the {what} {name}" for name in counts)


def _serves(user: User, url: str, upload: Upload) -> bool:
    """Whether `url` serves the upload's content. Images are re-encoded, so their pixels are compared instead."""
    response = user.get(url, headers=_BOT_HEADERS)
    if upload.purpose != "image" or not response.is_success:
        return bool(response.content == upload.content)
    served, sent = (Image.open(io.BytesIO(png)).convert("RGB").tobytes() for png in (response.content, upload.content))
    return served == sent


def _fetch_all_pages(user: User, url: str) -> list[dict[str, Any]]:
    items: list[dict[str, Any]] = []
    while True:
        page = succeeded(user.get(url, params={"page": len(items) // 100 + 1, "per_page": 100})).json()
        items += page["items"]
        if len(page["items"]) < 100:
            return items


def _stem(upload: Upload) -> str:
    return upload.name.partition(".")[0]
