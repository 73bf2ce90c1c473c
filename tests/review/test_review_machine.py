"""Random uploads, edits, restores and decisions, after each of which a player tries to download everything."""

import io
import zipfile
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.harness import eventually, new_zip
from tests.harness.user import succeeded
from tests.review.review_model import Author, Mod, ReviewModel
from tests.review.steps import add_files, approve, refuse, set_level, take_down

NAMES, VERSIONS = ("main.zip", "addon.zip", "extra.zip"), ("dev", "1", "2", "3")
# Hypothesis switches rules off at random. A fault needs several kinds of step, so one rule picks among them all.
WEIGHTS = {
    "upload": 7,
    "decide": 6,
    "put_aside": 2,
    "bring_back": 3,
    "change_version": 1,
    "rename": 1,
    "change_game": 1,
    "moderate": 2,
    "change_level": 1,
}


class ReviewMachine(RuleBasedStateMachine):
    def __init__(self, portal, games, seen):
        super().__init__()
        self.portal, self.games, self.seen, self.model = portal, games, seen, ReviewModel()
        self.player, self.admin = portal.anonymous(), portal.admin()
        self.contents = []

    @initialize(random=st.randoms(use_true_random=True))
    def start(self, random):
        self.random = random
        self.authors = new, trusted = Author(self.portal.member()), Author(self.portal.member(), "trusted")
        set_level(self.portal, trusted.client, "trusted")
        self.model.mods = [Mod(each.client.publish_mod({}), each) for each in (new, new, trusted, trusted)]

    @rule()
    def act(self):
        """An action returns a false value if it has nothing to act on, or if the portal refuses it."""
        [action] = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        for mod in self.random.sample(self.model.mods, len(self.model.mods)):
            if (action == "bring_back" or not mod.deleted) and getattr(self, action)(mod):
                self.seen[action] += 1
                self.check(mod)
                return

    def teardown(self):
        for mod in self.model.mods:
            self.check(mod)

    def edit(self, mod, **diff):
        response = mod.author.client.edit(mod.json, **diff)
        assert response.is_success or response.json()["code"] == "release_frozen", response.text
        return response.is_success

    def upload(self, mod, version=None):
        held = [hold.content for hold in self.model.holds]
        pool = self.random.choice([[], [], self.contents, held, held]) or [new_zip()]
        version = version or self.random.choice(VERSIONS)
        taken = {file.name for file in mod.files if file.version == version != "dev" and file.was_public}
        free = [name for name in NAMES if name.removesuffix(".zip") not in taken]
        names = self.random.sample(free, min(len(free), self.random.randint(1, 2)))
        files = dict(zip(names, (self.random.choice(pool), new_zip()), strict=False))
        try:
            added = add_files(mod.author.client, mod.json, files, version) if files else []
        except AssertionError as error:
            assert "release_frozen" in str(error)
            return False
        for file, content in zip(added, files.values(), strict=True):
            self.seen["held upload"] += self.model.is_held(content, mod) and self.model.skips_review(mod.author)
            self.seen["restricted upload"] += self.model.is_restricted(mod.author)
            self.model.upload(mod, file["id"], content)
            self.contents.append(content)
        return added

    def queued(self, mod):
        """Return the releases of this mod as the queue shows them to a reviewer."""
        items = self.admin.get("/api/v1/submissions/releases", params={"per_page": 100}).json()["items"]
        return {each["files"][0]["version"]: each for each in items if each["files"][0]["mod"]["id"] == mod.json["id"]}

    def decide(self, mod):
        if not (releases := self.queued(mod)):
            return False
        version = self.random.choice(sorted(releases))
        release = releases[version]
        if self.random.random() < 0.45 and self.upload(mod, version):
            self.seen["late upload"] += not mod.files[-1].is_cleared
            self.check(mod)
        query = {"fingerprint": release["fingerprint"]} if self.random.random() < 0.5 else {}
        decide = approve if self.random.random() < 0.65 else refuse
        current = self.queued(mod).get(version)
        response = decide(self.portal, self.random.choice(release["files"]), **query)
        if not response.is_success:
            assert current != release, response.text
        elif decide is refuse:
            self.model.refuse(self.find(mod, current))
        elif response.json()["state"] == "approved":
            self.model.approve(files := self.find(mod, release))
            self.seen["approval of several"] += len(files) > 1
            self.check(mod)
            eventually(lambda: all(self.download(mod, file) == file.content for file in files if file.is_live), 5)
        return True

    def find(self, mod, release):
        return [file for file in mod.files if file.id in {each["id"] for each in release["files"]}]

    def put_aside(self, mod):
        if not mod.live:
            return False
        match self.random.choice(("file", "file", "unpublish", "delete")):
            case "file":
                return self.edit(mod, files={"remove": [self.random.choice(mod.live).id]})
            case "unpublish":
                mod.published = False
                return self.edit(mod, published=False)
        mod.deleted = True
        return succeeded(mod.author.client.delete(f"/api/v1/mods/{mod.json['id']}"))

    def bring_back(self, mod):
        if mod.deleted or not mod.published:
            self.model.bring_forward(mod.live)
            if mod.deleted:
                mod.deleted = False
                return succeeded(mod.author.client.post(f"/api/v1/mods/{mod.json['id']}/restore"))
            mod.published = True
            return self.edit(mod, published=True)
        if removed := [file for file in mod.files if not file.is_live]:
            self.model.bring_forward([file := self.random.choice(removed)])
            return self.edit(mod, files={"restore": [file.id]})
        return False

    def change_version(self, mod):
        if not mod.live:
            return False
        file = self.random.choice(mod.live)
        version = self.random.choice([each for each in VERSIONS if each != file.version])
        if not self.edit(mod, files={"update": [{"id": file.id, "version": version}]}):
            return False
        file.was_public = False
        self.model.bring_forward([file])
        return True

    def rename(self, mod):
        if not mod.live:
            return False
        path = f"/api/v1/mods/{mod.json['id']}/files/{self.random.choice(mod.live).id}/rename"
        return succeeded(self.admin.post(path, json={"name": f"renamed-{self.seen['rename']}"}))

    def change_game(self, mod):
        self.model.bring_forward(mod.live)
        mod.json["game"] = next(game for game in self.games if game != mod.json["game"])
        return self.edit(mod, game=mod.json["game"])

    def moderate(self, mod):
        if mod.taken_down:
            self.model.reinstate(mod)
            return succeeded(self.admin.delete(f"/api/v1/mods/{mod.json['id']}/takedown"))
        if not mod.files or any(each.taken_down for each in self.model.mods):
            return False
        self.model.take_down(mod)
        take_down(self.portal, mod.json)
        return True

    def change_level(self, mod):
        self.model.set_level(mod.author, self.random.choice(("normal", "trusted", "trusted", "always")))
        return set_level(self.portal, mod.author.client, mod.author.level)

    def check(self, mod):
        if not mod.deleted:
            # The portal chooses names, and what an upload replaces.
            current = {file["id"]: file for file in mod.author.client.mod(mod.json)["files"]}
            for file in mod.files:
                file.is_live = file.id in current
                if file.is_live:
                    file.name, file.version = current[file.id]["name"], current[file.id]["version"]
        public = {file["id"] for file in self.player.get(f"/api/v1/mods/{mod.json['id']}").json().get("files", ())}
        for version in VERSIONS:
            files = [file for file in mod.live if file.version == version]
            if any(file.id in public for file in files) and not any(file.was_public for file in files):
                assert all(file.id in public or file.is_refused for file in files), "a release is half public"
        # A node learns of a withdrawal a moment later.
        eventually(lambda: self.check_downloads(mod), timeout=5)
        for file in mod.files:
            assert file.is_cleared or file.id not in public, "a file that should wait is listed"
            file.was_public |= file.id in public

    def download(self, mod, file):
        response = self.player.get(f"/mod-resource/{mod.json['slug']}/{file.name}.zip?version={file.version}")
        assert response.status_code in (200, 404), response.text
        return response.content if response.is_success else None

    def check_downloads(self, mod):
        for file in {(file.name, file.version): file for file in mod.files}.values():
            content = self.download(mod, file)
            assert content is None or content in self.model.allowed(mod, file.version), "a player got a file too early"
        for version in {None, *(file.version for file in mod.live)}:
            element = mod.json["slug"] + (f"@{version}" if version else "")
            response = self.player.get("/api/v1/bundles", params={"element": element}, follow_redirects=True)
            assert response.status_code in (200, 404), response.text
            if response.is_success:
                bundle = zipfile.ZipFile(io.BytesIO(response.content))
                contents = {bundle.read(name) for name in bundle.namelist() if name.endswith(".zip")}
                self.seen["container"] += bool(contents)
                assert (contents or {response.content}) <= self.model.allowed(mod, version), "a bundle has too much"
        return True


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_no_player_ever_gets_bytes_that_should_have_waited(start_portal):
    portal, seen = start_portal("embedded", MODYARD_REVIEW=""), Counter()
    games = [portal.admin().create_game()["slug"], "default"]
    run_state_machine_as_test(
        seed(15)(lambda: ReviewMachine(portal, games, seen)),
        settings=settings(
            max_examples=3,
            stateful_step_count=90,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    # The run means little unless all of these happened.
    rare = {"held upload", "restricted upload", "late upload", "approval of several", "container"}
    assert set(+seen) == {*WEIGHTS, *rare}
