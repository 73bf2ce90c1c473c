"""Random trees, grants, switches, moves, copies and deletions, compared with the model after every step."""

import asyncio
from contextlib import AsyncExitStack
from itertools import count, product
from uuid import UUID

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from modyard_contracts.accounts import AccountClosed
from modyard_contracts.groups import GroupDisbanded
from modyard_folders.permissions.policy import load_access
from modyard_folders.permissions.rights import Requester, to_privileges
from tests.folders.app import FoldersApp
from tests.folders.permission_model import ALL, Node, PermissionModel
from tests.harness.in_process import deliver

# A run uses one random generator. If Hypothesis drew each choice, it would mostly pick the first user and folder.
RANDOM = st.randoms(use_true_random=True)
GRANTS = ["read", "read", "write", "delete", "admin", "read write", "read delete", "read write delete", ""]


def api_path(node):
    return f"{api_path(node.parent)}/versions/{node.id}" if node.kind == "version" else f"{node.kind}s/{node.id}"


class FolderTreeMachine(RuleBasedStateMachine):
    def __init__(self, app, run, seen):
        super().__init__()
        self.app, self.run, self.seen, self.numbers = app, run, seen, count()
        self.users = first, manager, member, _ = [app.add_user(), app.add_user(), app.add_user(), app.add_user("admin")]
        self.group = app.add_group(manager, member)
        self.model = PermissionModel({self.group: (manager, member)})
        shared = run(app.get(member, f"folders/groups/{self.group.id}"))["id"]
        self.roots = [
            Node("folder", first.username, None, run(app.get_root(first)), first),
            Node("folder", self.group.name, None, shared, manager, grants={self.group: ALL - {"admin"}}),
        ]

    def nodes(self, *kinds):
        return [node for root in self.roots for node in root.walk() if node.kind in kinds or not kinds]

    def below_roots(self, *kinds):
        return [node for node in self.nodes(*kinds) if node.parent]

    def pick_actor(self, rng, node):
        """Prefer a user with some rights but not all, since that is where the rules matter."""
        weights = [{0: 1, 4: 3}.get(len(self.model.rights(user, node)), 8) for user in self.users]
        return rng.choices(self.users, weights)[0]

    def check_outcome(self, action, allowed, request, user, *involved):
        response = self.run(request)
        assert response.is_success == allowed, (action, involved, response.text)
        assert response.status_code < 500
        if not allowed and not self.model.rights(user, involved[0]):
            assert response.status_code == 404
        self.seen.add((action, allowed))
        return response.json() if allowed and response.content else allowed

    def add_as(self, rng, parent, user):
        call, name, content = self.app.call, rng.choice("nN") + str(rng.randrange(30)), b"%d" % next(self.numbers)
        kind = "version" if parent.kind == "file" else rng.choice(["folder", "file"])
        if kind == "folder":
            request = call(user, "POST", "folders", name=name, parent=parent.id)
        else:
            body = {"upload": self.app.add_upload(content), **({"title": name} if kind == "file" else {})}
            request = call(user, "POST", f"{api_path(parent)}/{kind}s", **body)
        allowed = self.model.may(user, parent, "write") and not parent.has(kind, name)
        if created := self.check_outcome("add", allowed, request, user, parent):
            holder = parent if kind == "version" else Node(kind, name, parent, created["id"])
            if kind != "folder":
                Node("version", "plan.txt", holder, created["version_id"], content=content)

    def grant_as(self, rng, node, user):
        principal, privileges = rng.choice([*self.users, self.group, None]), set(rng.choice(GRANTS).split())
        allowed = self.model.may(user, node, "admin") and not (node.kind == "version" and "write" in privileges)
        if self.check_outcome("grant", allowed, self.app.try_grant(user, node.id, principal, *privileges), user, node):
            node.grants[principal] = privileges

    def switch_as(self, node, user):
        request = self.app.call(user, "PATCH", f"folders/sharing/{node.id}", inherits=not node.inherits)
        if self.check_outcome("switch", self.model.may(user, node, "admin"), request, user, node):
            node.inherits = not node.inherits
            if not self.model.may(user, node, "admin"):
                node.grants[user] = {"admin"}

    @initialize(rng=RANDOM)
    def build_tree(self, rng):
        self.rng = rng
        for _ in range(10):
            parent = rng.choice(self.nodes("folder", "file"))
            self.add_as(rng, parent, parent.root.owner)
        for node in rng.choices(self.nodes("folder", "file"), k=7):
            self.grant_as(rng, node, node.root.owner)
        for node in rng.sample(self.below_roots(), 2):
            self.switch_as(node, node.root.owner)

    @rule()
    def act(self):
        """All actions share one rule. Hypothesis would leave some rules out of each run, and the mix matters."""
        steps = {self.add: 2, self.grant: 3, self.switch: 2, self.move: 6, self.copy: 2, self.delete: 3, self.browse: 2}
        step = self.rng.choices(list(steps), list(steps.values()))[0] if self.below_roots() else self.add
        step(self.rng)

    def add(self, rng):
        parent = rng.choice(self.nodes("folder", "file"))
        self.add_as(rng, parent, self.pick_actor(rng, parent))

    def grant(self, rng):
        node = rng.choice(self.nodes())
        self.grant_as(rng, node, rng.choice([node.root.owner, self.pick_actor(rng, node)]))

    def switch(self, rng):
        node = rng.choice(self.below_roots())
        self.switch_as(node, rng.choice([node.root.owner, self.pick_actor(rng, node)]))

    def pick_transfer(self, rng):
        node = rng.choice(self.below_roots("folder", "file"))
        user = self.pick_actor(rng, node)
        folders = [folder for folder in self.nodes("folder") if folder is not node.parent]
        weights = [10 if self.model.may(user, folder, "write") else 1 for folder in folders]
        return user, node, rng.choices(folders, weights)[0]

    def move(self, rng):
        user, node, destination = self.pick_transfer(rng)
        request = self.app.call(user, "PATCH", api_path(node), parent=destination.id)
        if self.check_outcome("move", self.model.may_move(user, node, destination), request, user, node, destination):
            node.move(destination)

    def copy(self, rng):
        user, node, destination = self.pick_transfer(rng)
        duplicate, name = self.model.copy(user, node), f"n copy {next(self.numbers)}"
        naming = {"name" if node.kind == "folder" else "title": name}
        request = self.app.call(user, "POST", f"{api_path(node)}/copies", parent=destination.id, **naming)
        if created := self.check_outcome(
            "copy", bool(duplicate) and self.model.may(user, destination, "write"), request, user, node, destination
        ):
            assert created["folders"] + created["files"] + created["versions"] == len(duplicate.walk())
            duplicate.id, duplicate.name, duplicate.parent = created["id"], name, destination
            destination.children.append(duplicate)
            self.load_ids(duplicate)

    def load_ids(self, node):
        listed = f"{api_path(node)}/{'items' if node.kind == 'folder' else 'versions'}?per_page=100"
        items = self.run(self.app.get(node.root.owner, listed))["items"]
        if node.kind == "file":
            for version, item in zip(node.children, reversed(items), strict=True):
                version.id = item["id"]
            return
        ids = {(item["kind"], item["name"]): item["id"] for item in items}
        for child in node.children:
            child.id = ids[child.kind, child.name]
            self.load_ids(child)

    def delete(self, rng):
        node = rng.choice(self.below_roots())
        user = self.pick_actor(rng, node)
        if user.is_admin and self.can_read(None, node) and not self.model.may(user, node, "delete"):
            return  # This would be a takedown, which test_public_sharing.py covers.
        request = self.app.call(user, "DELETE", api_path(node))
        if self.check_outcome("delete", self.model.may_delete(user, node), request, user, node):
            node.move(None)

    def browse(self, rng):
        user = rng.choice(self.users)
        found = self.run(self.app.get(user, "folders/search?q=n&per_page=100"))["items"]
        assert {item["id"]: (set(item["may"]), item["parent"] and item["parent"]["id"]) for item in found} == {
            node.id: (self.model.rights(user, node), node.parent.id if self.can_read(user, node.parent) else None)
            for node in self.below_roots("folder", "file")
            if self.can_read(user, node)
        }
        user, folder = rng.choice([user, user, None]), rng.choice(self.nodes("folder"))
        listed = self.run(self.app.call(user, "GET", f"{api_path(folder)}/items?per_page=100"))
        assert listed.status_code == (200 if self.can_read(user, folder) else 404)
        if listed.is_success:
            readable = {child.id for child in folder.children if self.can_read(user, child)}
            assert ({item["id"] for item in listed.json()["items"]}, listed.json()["total"]) == (
                readable,
                len(readable),
            )
        for version in rng.sample(self.nodes("version"), min(2, len(self.nodes("version")))):
            got = self.run(self.app.call(user, "GET", f"/folder-file/{version.parent.id}/{version.id}/plan.txt"))
            assert got.content == version.content if self.can_read(user, version) else got.status_code == 404

    def can_read(self, user, node):
        return self.model.may(user, node, "read")

    @invariant()
    def rights_match_the_model(self):
        self.run(self.compare_rights())

    async def compare_rights(self):
        """Call the policy directly, because the API would take a request for each user and item."""
        nodes = {UUID(node.id): node for node in self.nodes()}
        async with self.app.runtime.db.read() as session:
            for user in (*self.users, None):
                found = await load_access(session, Requester(user, self.app.memberships(user and user.id)), nodes)
                for item_id, node in nodes.items():
                    assert set(to_privileges(found[item_id].rights, "folder")) == self.model.rights(user, node)

    def teardown(self):
        left = self.run(self.app.count_stored())
        closed = [AccountClosed(user_id=user.id) for user in self.users]
        self.run(deliver(self.app.runtime, *closed, GroupDisbanded(group_id=self.group.id)))
        assert self.run(self.app.count_stored()) == {}
        assert left["items"] == len(self.nodes())
        assert left.get("blobs", 0) == len({version.content for version in self.nodes("version")})


@pytest.mark.slow
def test_random_trees_follow_the_permission_model(tmp_path):
    app, seen = FoldersApp(tmp_path), set()
    with asyncio.Runner() as runner:
        stack = AsyncExitStack()
        runner.run(stack.enter_async_context(app.opened()))
        try:
            run_state_machine_as_test(
                seed(8)(lambda: FolderTreeMachine(app, runner.run, seen)),
                settings=settings(
                    max_examples=6,
                    stateful_step_count=50,
                    database=None,
                    deadline=None,
                    phases=[Phase.generate],
                    suppress_health_check=list(HealthCheck),
                ),
            )
        finally:
            runner.run(stack.aclose())
    # The run means little unless each action was both allowed and refused.
    assert seen == set(product(("add", "grant", "switch", "move", "copy", "delete"), (True, False)))
