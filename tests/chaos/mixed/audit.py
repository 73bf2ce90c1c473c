"""The clients' records against what the portal shows through its public interface. Each audit yields what is wrong."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from PIL import Image

from tests.chaos.mixed.client import CREDITS, Client
from tests.chaos.mixed.records import Act, Upload
from tests.harness import User
from tests.harness.user import succeeded

Window = tuple[float, float]
_UNCOUNTED = {"User-Agent": "chaos-bot/1"}


def diffs(clients: Sequence[Client]) -> Iterator[str]:
    """A diff in doubt counts as applied if any of its files is there. Then all the rest of it must be too."""
    for client in clients:
        mod, sent = client.user.mod(client.mod), client.records.diffs
        shown = mod["files"] + mod["images"]
        names = Counter(file["name"] for file in shown)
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
        for file in shown:
            if file["name"] in expected and not _serves(
                client.user, file.get("url") or file["whole_url"], expected[file["name"]]
            ):
                yield f"{mod['slug']}: {file['name']} is not what was uploaded"
        releases = {each["version"]: (each["changelog"], each["price"]) for each in mod["releases"]}
        if releases != {d.mark: (d.mark, d.price) for d in applied if d.adds and _stem(d.adds[0]) in expected}:
            yield f"{mod['slug']} has other releases than its diffs made"
        unseen = [diff for diff in sent if not diff.acknowledged and not diff.adds]
        last = [applied[-1], *(diff for diff in sent[sent.index(applied[-1]) :] if diff in unseen)]
        if (mod["summary"], mod["credits"]) not in [(diff.mark, diff.mark) for diff in last]:
            yield f"{mod['slug']} has the texts {mod['summary']} and {mod['credits']}, not those of {last[0].mark}"
        if not 0 <= mod["revision"] - client.mod["revision"] - len(applied) <= len(unseen):
            yield f"{mod['slug']} is at revision {mod['revision']} after {len(applied)} diffs"


def team_files(clients: Sequence[Client]) -> Iterator[str]:
    for client in clients:
        listed = _all(client.user, f"/api/v1/folders/{client.folder}/items")
        yield from _once_each("team file", client.records.team_files, [item["name"] for item in listed])
        uploads = {act.name: act.about for act in client.records.team_files}
        for item in (item for item in listed if item["name"] in uploads):
            uploads[item["name"]].taken = True
            if not _serves(client.user, item["url"], uploads[item["name"]]):
                yield f"the team file {item['name']} is not what was uploaded"


def uploads(clients: Sequence[Client]) -> Iterator[str]:
    """After the two above: what a mod or a folder took is freed, and the rest can still be used."""
    for client in clients:
        slots = {slot["id"]: slot for slot in _all(client.user, "/api/v1/uploads")}
        for upload in client.records.uploads:
            slot = slots.get(upload.id, {"state": "gone", "reason": None})
            if slot["state"] != ("gone" if upload.taken else "ready"):
                yield f"the upload {upload.name} is {slot['state']} ({slot['reason']}); taken: {upload.taken}"
            elif not upload.taken and not _serves(client.user, slot["url"], upload):
                yield f"the upload {upload.name} is not what was sent"


def votes(clients: Sequence[Client]) -> Iterator[str]:
    for owner in clients:
        mod, ballots = owner.user.mod(owner.mod), Counter[str | None]()
        for client in clients:
            standing = succeeded(client.user.get(f"/api/v1/mods/{mod['id']}/vote")).json()
            ballots[standing["value"]] += 1
            if standing["value"] not in client.records.votes.get(mod["id"], {None}):
                yield f"{client.user.username}'s vote on {mod['slug']} is {standing['value']}"
        for totals in (mod, standing):
            if (totals["rating_up"], totals["rating_down"]) != (ballots["up"], ballots["down"]):
                yield f"{mod['slug']} shows {totals['rating_up']} up and {totals['rating_down']} down for {ballots}"


def comments(clients: Sequence[Client]) -> Iterator[str]:
    for owner in clients:
        mod = owner.user.mod(owner.mod)
        texts = [comment["text"] for comment in _all(owner.user, f"/api/v1/mods/{mod['id']}/comments")]
        written = [act for client in clients for act in client.records.comments if act.about == mod["id"]]
        yield from _once_each("comment", written, texts)
        if mod["comments"] != len(texts):
            yield f"{mod['slug']} counts {mod['comments']} comments and has {len(texts)}"


def credits(clients: Sequence[Client]) -> Iterator[str]:
    prices = {f"{c.mod['element_id']}@{diff.mark}": diff.price for c in clients for diff in c.records.diffs}
    balances = {client.user.username: CREDITS for client in clients}
    for client in clients:
        owned = [f"{each['element']}@{each['version']}" for each in _all(client.user, "/api/v1/library")]
        yield from _once_each("purchase", client.records.purchases, owned)
        for act in (act for act in client.records.purchases if act.name in owned):
            balances[client.user.username] -= prices[act.name]
            balances[act.about] += prices[act.name]
    for client in clients:
        balance, name = succeeded(client.user.get("/api/v1/wallet")).json()["balance"], client.user.username
        if balance != balances[name]:
            yield f"{name} has {balance} credits, not {balances[name]}"


def accounts(clients: Sequence[Client]) -> Iterator[str]:
    for client in clients:
        acts = client.records.accounts
        there = [act.name for act in acts if client.user.get(f"/api/v1/users/{act.name}").is_success]
        yield from _once_each("account", acts, there)


def downloads(clients: Sequence[Client], blind: Sequence[Window] = ()) -> Iterator[str]:
    """In a `blind` window a download may go uncounted. None may ever count twice."""
    least, most = Counter[str](), Counter[str]()
    for download in (download for client in clients for download in client.records.downloads):
        unseen = any(download.began <= end and start <= download.ended for start, end in blind)
        least[download.file_id] += download.complete and not unseen
        most[download.file_id] += 1
    for client in clients:
        for file in client.user.mod(client.mod)["files"]:
            if not least[file["id"]] <= file["downloads"] <= most[file["id"]]:
                yield f"{file['url']} counts {file['downloads']}, not {least[file['id']]} to {most[file['id']]}"


def _once_each(what: str, acts: Sequence[Act], found: Sequence[str]) -> Iterator[str]:
    counts = Counter(found)
    for act in acts:
        if not act.acknowledged <= (count := counts.pop(act.name, 0)) <= 1:
            yield f"the {what} {act.name} is there {count} times"
    yield from (f"nobody asked for the {what} {name}" for name in counts)


def _serves(user: User, url: str, upload: Upload) -> bool:
    """An image is recoded, so it is the pixels that must be the same."""
    answer = user.get(url, headers=_UNCOUNTED)
    if upload.purpose != "image" or not answer.is_success:
        return bool(answer.content == upload.content)
    served, sent = (Image.open(io.BytesIO(png)).convert("RGB").tobytes() for png in (answer.content, upload.content))
    return served == sent


def _all(user: User, url: str) -> list[dict[str, Any]]:
    items: list[dict[str, Any]] = []
    while True:
        page = succeeded(user.get(url, params={"page": len(items) // 100 + 1, "per_page": 100})).json()
        items += page["items"]
        if len(page["items"]) < 100:
            return items


def _stem(upload: Upload) -> str:
    return upload.name.partition(".")[0]
