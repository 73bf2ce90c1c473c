"""A user who does a little of everything. Nobody else changes this user's mod, folder or votes."""

import io
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from PIL import Image

from tests.chaos.downloads.plan import FIRST_ADDRESS
from tests.chaos.mixed.records import Creation, Diff, DownloadAttempt, Outcome, Records, SharedContent, Upload
from tests.chaos.mixed.requester import Requester, UnexpectedResponse
from tests.harness import Portal, make_zip
from tests.harness.user import succeeded

CREDITS = 100_000
KINDS = ("edit", "zip", "image", "vote", "comment", "team file", "purchase", "download", "page", "account")
_WEIGHTS = (1, 1, 1, 3, 2, 1, 2, 3, 1, 1)
"""Kinds are drawn without replacement, so that every kind occurs soon after a fault."""
_MAX_PENDING_RETRIES = 4
Task = Iterator[None]
"""A generator that yields after a failure, and is advanced again later to retry."""


class Client:
    def __init__(self, portal: Portal, shared: SharedContent, seed: int) -> None:
        self.user = portal.member(f"client{seed}")
        self.records = Records()
        self.requester = Requester(self.user, self.records)
        self.mod = self.user.publish_mod({}, title=f"Mod {seed}")
        self.folder = succeeded(self.user.post("/api/v1/folders", json={"name": "Work"})).json()["id"]
        succeeded(portal.admin().post("/api/v1/grants", json={"username": self.user.username, "amount": CREDITS}))
        shared.mods.append(self.mod)
        self.pending_retries: deque[Task] = deque()
        self._request = self.requester.request
        self._shared = shared
        self._rng = Random(seed)
        self._upcoming_kinds: list[str] = []
        self._numbers = itertools.count(1)
        self._files_to_remove: list[dict[str, Any]] = []

    def step(self) -> None:
        if self.pending_retries and self._rng.random() < 0.3:
            self.retry_next()
            return
        self._upcoming_kinds = self._upcoming_kinds or self._rng.sample(KINDS, sum(_WEIGHTS), counts=_WEIGHTS)
        kind = self._upcoming_kinds.pop()
        marker = f"{next(self._numbers)}.0"
        multi_step = {
            "zip": self._add_release,
            "image": self._add_release,
            "team file": self._add_team_file,
            "purchase": self._buy,
        }
        if kind not in multi_step:
            self._advance(self._run_single_request(kind, marker))
        elif len(self.pending_retries) < _MAX_PENDING_RETRIES:
            self._advance(multi_step[kind](kind, marker))

    def retry_next(self) -> None:
        self._advance(self.pending_retries.popleft())

    def _advance(self, work: Task) -> None:
        try:
            next(work)
        except StopIteration:
            return
        except UnexpectedResponse as error:
            self.records.unexpected_responses.append(str(error))
        else:
            self.pending_retries.append(work)

    def _run_single_request(self, kind: str, marker: str) -> Task:
        if kind == "edit":
            yield from self._edit(kind, marker, [])
            return
        other = self._rng.choice([mod for mod in self._shared.mods if mod is not self.mod])
        handlers: dict[str, Callable[[dict[str, Any], str], bool]]
        handlers = {"vote": self._vote, "comment": self._comment, "download": self._download, "page": self._browse}
        self.records.acknowledged[kind] += handlers.get(kind, self._sign_up)(other, marker)

    def _add_release(self, kind: str, marker: str) -> Task:
        name, seed = f"f{marker.removesuffix('.0')}", self._rng.getrandbits(32)
        adds = [Upload(f"{name}.zip", "resource", make_zip(size=self._rng.randint(1, 400_000), seed=seed))]
        if kind == "image":
            Image.frombytes("RGB", (240, 160), Random(seed).randbytes(240 * 160 * 3)).save(png := io.BytesIO(), "PNG")
            adds.append(Upload(f"i{name}.png", "image", png.getvalue()))
        for upload in adds:
            yield from self.requester.upload(self.mod["id"], upload)
        yield from self._edit(kind, marker, adds)

    def _edit(self, kind: str, marker: str, adds: list[Upload]) -> Task:
        use = self._rng.choice(("free", "priced", "priced", "to remove"))
        price = self._rng.randint(1, 50) if adds and use == "priced" else 0
        removed = self._files_to_remove.pop(0) if adds and self._files_to_remove else None
        body: dict[str, Any] = {"summary": marker, "credits": marker}
        if adds:
            add = [{"upload": adds[0].id, "version": marker}, *({"upload": image.id} for image in adds[1:])]
            body["files"] = {"add": add, "remove": [removed["id"]] if removed else []}
            body["releases"] = {marker: {"changelog": marker, "price": price}}
        else:
            body["description"] = f"{marker} " * 5000  # This is more than nginx buffers in memory.
        diff = Diff(marker, adds, removed["name"] if removed else None, price, body)
        while True:
            self.records.diffs.append(diff)
            response = self._request("mods", "PATCH", f"/api/v1/mods/{self.mod['id']}", "upload_checking", json=body)
            if response is None:
                return
            if response.is_success:
                break
            self.records.diffs.pop()
            yield
        diff.acknowledged = True
        self.records.acknowledged[kind] += 1
        self._share_files(diff, use, response.json())

    def _share_files(self, diff: Diff, use: str, mod: dict[str, Any]) -> None:
        files_by_name = {each["name"]: each for each in mod["files"] + mod["images"]}
        for upload in diff.adds:
            file = files_by_name[upload.name.partition(".")[0]]
            if use == "to remove":
                self._files_to_remove.append(file)
            elif upload.purpose == "image":
                self._shared.images += file["urls"].values()
            elif use == "free":
                self._shared.free.append((file, upload.content))
            else:
                self._shared.priced.append((self.user.username, f"{mod['element_id']}@{diff.marker}"))

    def _add_team_file(self, kind: str, marker: str) -> Task:
        upload = Upload("notes.txt", "folder", self._rng.randbytes(self._rng.randint(1, 120_000)).hex().encode())
        yield from self.requester.upload("", upload)
        self.records.team_files.append(creation := Creation(marker, upload))
        url, body = f"/api/v1/folders/{self.folder}/files", {"upload": upload.id, "title": marker}
        while (
            response := self._request("folders", "POST", url, "upload_checking", json=body)
        ) and not response.is_success:
            yield
        creation.acknowledged = response is not None
        self.records.acknowledged[kind] += creation.acknowledged

    def _buy(self, kind: str, _: str) -> Task:
        tried = {creation.name for creation in self.records.purchases}
        candidates = [each for each in self._shared.priced if each[0] != self.user.username and each[1] not in tried]
        if not candidates:
            return
        seller, element = self._rng.choice(candidates)
        if (offer := self._request("store", "POST", "/api/v1/purchases", json={"elements": [element]})) is None:
            return
        self.records.purchases.append(creation := Creation(element, seller))
        while self._request("store", "GET", offer.json()["url"], "purchase_used") is None:
            if self._rng.random() < 0.5:  # The other half call the URL again, which must not charge twice.
                return
            yield
        creation.acknowledged = True
        self.records.acknowledged[kind] += 1

    def _vote(self, mod: dict[str, Any], _: str) -> bool:
        value, url = self._rng.choice(("up", "down", None)), f"/api/v1/mods/{mod['id']}/vote"
        self.records.votes.setdefault(mod["id"], {None}).add(value)
        response = (
            self._request("votes", "PUT", url, json={"value": value})
            if value
            else self._request("votes", "DELETE", url)
        )
        if response:
            self.records.votes[mod["id"]] = {value}
        return response is not None

    def _comment(self, mod: dict[str, Any], marker: str) -> bool:
        self.records.comments.append(creation := Creation(f"{self.user.username} {marker}", mod["id"]))
        creation.acknowledged = bool(
            self._request("votes", "POST", f"/api/v1/mods/{mod['id']}/comments", json={"text": creation.name})
        )
        return creation.acknowledged

    def _download(self, *_: object) -> bool:
        if not self._shared.free:
            return False
        (file, content), began = self._rng.choice(self._shared.free), time.monotonic()
        # Each attempt has its own client address, so that the audit can tell a second count from a second download.
        address = str(FIRST_ADDRESS + next(self._shared.address_numbers))
        response = self._request("node", "GET", file["url"], headers={"X-Forwarded-For": address})
        failure = Outcome.CUT_OFF if self.requester.was_cut_off else Outcome.REJECTED
        outcome = failure if response is None else Outcome.COMPLETE
        self.records.downloads.append(DownloadAttempt(file["id"], began, time.monotonic(), outcome))
        if response and response.content != content:
            raise UnexpectedResponse(f"{file['url']} sent different bytes from those uploaded")
        return response is not None

    def _browse(self, mod: dict[str, Any], _: str) -> bool:
        if self._shared.images:
            self._request("media", "GET", self._rng.choice(self._shared.images))
        return bool(self._request("gateway", "GET", f"/mods/{mod['slug']}"))

    def _sign_up(self, _: object, marker: str) -> bool:
        self.records.accounts.append(creation := Creation(f"{self.user.username}-{marker.removesuffix('.0')}"))
        body = {"username": creation.name, "password": self.user.password}
        creation.acknowledged = bool(self._request("accounts", "POST", "/api/v1/users", json=body))
        return creation.acknowledged
