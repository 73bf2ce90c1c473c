"""A user who does a little of everything. Nobody else writes to its mod, its folder or its ballots."""

import io
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from PIL import Image

from tests.chaos.mixed.caller import Caller, WrongAnswer
from tests.chaos.mixed.records import Act, Diff, Download, Records, Shelves, Upload
from tests.harness import Portal, make_zip
from tests.harness.user import succeeded

CREDITS = 100_000
KINDS = ("edit", "zip", "image", "vote", "comment", "team file", "purchase", "download", "page", "account")
_WEIGHTS = (1, 1, 1, 3, 2, 1, 2, 3, 1, 1)
"""Dealt like cards, so that every kind comes round soon after a fault."""
_MOST_PUT_ASIDE = 4
Work = Iterator[None]
"""Yields when it has failed and is to be taken up again later."""


class Client:
    def __init__(self, portal: Portal, shelves: Shelves, seed: int) -> None:
        self.user = portal.member(f"client{seed}")
        self.records = Records()
        self.caller = Caller(self.user, self.records)
        self.mod = self.user.publish_mod({}, title=f"Mod {seed}")
        self.folder = succeeded(self.user.post("/api/v1/folders", json={"name": "Work"})).json()["id"]
        succeeded(portal.admin().post("/api/v1/grants", json={"username": self.user.username, "amount": CREDITS}))
        shelves.mods.append(self.mod)
        self.put_aside: deque[Work] = deque()
        self._ask = self.caller.ask
        self._shelves = shelves
        self._chance = Random(seed)
        self._deck: list[str] = []
        self._numbers = itertools.count(1)
        self._doomed: list[dict[str, Any]] = []

    def step(self) -> None:
        if self.put_aside and self._chance.random() < 0.3:
            self.take_up_again()
            return
        self._deck = self._deck or self._chance.sample(KINDS, sum(_WEIGHTS), counts=_WEIGHTS)
        kind = self._deck.pop()
        mark = f"{next(self._numbers)}.0"
        longer = {"zip": self._release, "image": self._release, "team file": self._file, "purchase": self._buy}
        if kind not in longer:
            self._advance(self._at_once(kind, mark))
        elif len(self.put_aside) < _MOST_PUT_ASIDE:
            self._advance(longer[kind](kind, mark))

    def take_up_again(self) -> None:
        self._advance(self.put_aside.popleft())

    def _advance(self, work: Work) -> None:
        try:
            next(work)
        except StopIteration:
            return
        except WrongAnswer as wrong:
            self.records.wrongs.append(str(wrong))
        else:
            self.put_aside.append(work)

    def _at_once(self, kind: str, mark: str) -> Work:
        if kind == "edit":
            yield from self._edit(kind, mark, [])
            return
        other = self._chance.choice([mod for mod in self._shelves.mods if mod is not self.mod])
        acts: dict[str, Callable[[dict[str, Any], str], bool]]
        acts = {"vote": self._vote, "comment": self._comment, "download": self._download, "page": self._browse}
        self.records.acknowledged[kind] += acts.get(kind, self._sign_up)(other, mark)

    def _release(self, kind: str, mark: str) -> Work:
        name, seed = f"f{mark.removesuffix('.0')}", self._chance.getrandbits(32)
        adds = [Upload(f"{name}.zip", "resource", make_zip(size=self._chance.randint(1, 400_000), seed=seed))]
        if kind == "image":
            Image.frombytes("RGB", (240, 160), Random(seed).randbytes(240 * 160 * 3)).save(png := io.BytesIO(), "PNG")
            adds.append(Upload(f"i{name}.png", "image", png.getvalue()))
        for upload in adds:
            yield from self.caller.upload(self.mod["id"], upload)
        yield from self._edit(kind, mark, adds)

    def _edit(self, kind: str, mark: str, adds: list[Upload]) -> Work:
        fate = self._chance.choice(("free", "priced", "priced", "doomed"))
        price = self._chance.randint(1, 50) if adds and fate == "priced" else 0
        removed = self._doomed.pop(0) if adds and self._doomed else None
        body: dict[str, Any] = {"summary": mark, "credits": mark}
        if adds:
            add = [{"upload": adds[0].id, "version": mark}, *({"upload": image.id} for image in adds[1:])]
            body["files"] = {"add": add, "remove": [removed["id"]] if removed else []}
            body["releases"] = {mark: {"changelog": mark, "price": price}}
        else:
            body["description"] = f"{mark} " * 5000  # more than nginx holds in memory
        diff = Diff(mark, adds, removed["name"] if removed else None, price, body)
        while True:
            self.records.diffs.append(diff)
            answer = self._ask("mods", "PATCH", f"/api/v1/mods/{self.mod['id']}", "upload_checking", json=body)
            if answer is None:
                return
            if answer.is_success:
                break
            self.records.diffs.pop()
            yield
        diff.acknowledged = True
        self.records.acknowledged[kind] += 1
        self._shelve(diff, fate, answer.json())

    def _shelve(self, diff: Diff, fate: str, mod: dict[str, Any]) -> None:
        shown = {each["name"]: each for each in mod["files"] + mod["images"]}
        for upload in diff.adds:
            file = shown[upload.name.partition(".")[0]]
            if fate == "doomed":
                self._doomed.append(file)
            elif upload.purpose == "image":
                self._shelves.images += file["urls"].values()
            elif fate == "free":
                self._shelves.free.append((file, upload.content))
            else:
                self._shelves.priced.append((self.user.username, f"{mod['element_id']}@{diff.mark}"))

    def _file(self, kind: str, mark: str) -> Work:
        upload = Upload("notes.txt", "folder", self._chance.randbytes(self._chance.randint(1, 120_000)).hex().encode())
        yield from self.caller.upload("", upload)
        self.records.team_files.append(act := Act(mark, upload))
        url, body = f"/api/v1/folders/{self.folder}/files", {"upload": upload.id, "title": mark}
        while (answer := self._ask("folders", "POST", url, "upload_checking", json=body)) and not answer.is_success:
            yield
        act.acknowledged = answer is not None
        self.records.acknowledged[kind] += act.acknowledged

    def _buy(self, kind: str, _: str) -> Work:
        tried = {act.name for act in self.records.purchases}
        wares = [each for each in self._shelves.priced if each[0] != self.user.username and each[1] not in tried]
        if not wares:
            return
        seller, element = self._chance.choice(wares)
        if (offer := self._ask("store", "POST", "/api/v1/purchases", json={"elements": [element]})) is None:
            return
        self.records.purchases.append(act := Act(element, seller))
        while self._ask("store", "GET", offer.json()["url"], "purchase_used") is None:
            if self._chance.random() < 0.5:  # the others call the URL again, which must not charge twice
                return
            yield
        act.acknowledged = True
        self.records.acknowledged[kind] += 1

    def _vote(self, mod: dict[str, Any], _: str) -> bool:
        value, url = self._chance.choice(("up", "down", None)), f"/api/v1/mods/{mod['id']}/vote"
        self.records.votes.setdefault(mod["id"], {None}).add(value)
        answer = self._ask("votes", "PUT", url, json={"value": value}) if value else self._ask("votes", "DELETE", url)
        if answer:
            self.records.votes[mod["id"]] = {value}
        return answer is not None

    def _comment(self, mod: dict[str, Any], mark: str) -> bool:
        self.records.comments.append(act := Act(f"{self.user.username} {mark}", mod["id"]))
        act.acknowledged = bool(
            self._ask("votes", "POST", f"/api/v1/mods/{mod['id']}/comments", json={"text": act.name})
        )
        return act.acknowledged

    def _download(self, *_: object) -> bool:
        if not self._shelves.free:
            return False
        (file, content), began = self._chance.choice(self._shelves.free), time.monotonic()
        answer = self._ask("node", "GET", file["url"])
        self.records.downloads.append(Download(file["id"], began, time.monotonic(), answer is not None))
        if answer and answer.content != content:
            raise WrongAnswer(f"{file['url']} gave other bytes than were uploaded")
        return answer is not None

    def _browse(self, mod: dict[str, Any], _: str) -> bool:
        if self._shelves.images:
            self._ask("media", "GET", self._chance.choice(self._shelves.images))
        return bool(self._ask("gateway", "GET", f"/mods/{mod['slug']}"))

    def _sign_up(self, _: object, mark: str) -> bool:
        self.records.accounts.append(act := Act(f"{self.user.username}-{mark.removesuffix('.0')}"))
        body = {"username": act.name, "password": self.user.password}
        act.acknowledged = bool(self._ask("accounts", "POST", "/api/v1/users", json=body))
        return act.acknowledged
