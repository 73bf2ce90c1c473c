"""Random trees, grants, switches, moves, copies and deletions, compared with the model after every step."""

import asyncio
from contextlib import AsyncExitStack
from itertools import count, product
from uuid import UUID

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from modyard_contracts.accounts import AccountClosed
from modyard_contracts.groups import GroupDisbanded
from modyard_folders.permissions.policy import load_access
from modyard_folders.permissions.rights import Requester, to_privileges
from tests.folders.model import ALL, Node, Table
from tests.folders.office import Office
from tests.harness.in_process import deliver

# One generator for a run. Choices drawn one by one would mostly be the first user and the first folder.
DICE = st.randoms(use_true_random=True)
GRANTS = ["read", "read", "write", "delete", "admin", "read write", "read delete", "read write delete", ""]


def address(node):
    return f"{address(node.parent)}/versions/{node.id}" if node.kind == "version" else f"{node.kind}s/{node.id}"


class Trees(RuleBasedStateMachine):
    def __init__(self, office, run, seen):
        super().__init__()
        self.office, self.run, self.seen, self.numbers = office, run, seen, count()
        self.users = first, manager, member, _ = [office.user(), office.user(), office.user(), office.user("admin")]
        self.group = office.group(manager, member)
        self.table = Table({self.group: (manager, member)})
        shared = run(office.get(member, f"folders/groups/{self.group.id}"))["id"]
        self.roots = [
            Node("folder", first.username, None, run(office.root(first)), first),
            Node("folder", self.group.name, None, shared, manager, grants={self.group: ALL - {"admin"}}),
        ]

    def nodes(self, *kinds):
        return [node for root in self.roots for node in root.walk() if node.kind in kinds or not kinds]

    def below_roots(self, *kinds):
        return [node for node in self.nodes(*kinds) if node.parent]

    def actor(self, dice, node):
        """Mostly someone with some rights but not all, since that is where the rules are."""
        weights = [{0: 1, 4: 3}.get(len(self.table.rights(user, node)), 8) for user in self.users]
        return dice.choices(self.users, weights)[0]

    def settle(self, action, allowed, request, user, *involved):
        response = self.run(request)
        assert response.is_success == allowed, (action, involved, response.text)
        assert response.status_code < 500
        if not allowed and not self.table.rights(user, involved[0]):
            assert response.status_code == 404
        self.seen.add((action, allowed))
        return response.json() if allowed and response.content else allowed

    def adding(self, dice, parent, user):
        call, name, content = self.office.call, dice.choice("nN") + str(dice.randrange(30)), b"%d" % next(self.numbers)
        kind = "version" if parent.kind == "file" else dice.choice(["folder", "file"])
        if kind == "folder":
            request = call(user, "POST", "folders", name=name, parent=parent.id)
        else:
            body = {"upload": self.office.upload(content), **({"title": name} if kind == "file" else {})}
            request = call(user, "POST", f"{address(parent)}/{kind}s", **body)
        allowed = self.table.may(user, parent, "write") and not parent.has(kind, name)
        if made := self.settle("add", allowed, request, user, parent):
            holder = parent if kind == "version" else Node(kind, name, parent, made["id"])
            if kind != "folder":
                Node("version", "plan.txt", holder, made["version_id"], content=content)

    def granting(self, dice, node, user):
        party, privileges = dice.choice([*self.users, self.group, None]), set(dice.choice(GRANTS).split())
        allowed = self.table.may(user, node, "admin") and not (node.kind == "version" and "write" in privileges)
        if self.settle("grant", allowed, self.office.granting(user, node.id, party, *privileges), user, node):
            node.grants[party] = privileges

    def switching(self, node, user):
        request = self.office.call(user, "PATCH", f"folders/sharing/{node.id}", inherits=not node.inherits)
        if self.settle("switch", self.table.may(user, node, "admin"), request, user, node):
            node.inherits = not node.inherits
            if not self.table.may(user, node, "admin"):
                node.grants[user] = {"admin"}

    @initialize(dice=DICE)
    def grow(self, dice):
        self.dice = dice
        for _ in range(10):
            parent = dice.choice(self.nodes("folder", "file"))
            self.adding(dice, parent, parent.root.owner)
        for node in dice.choices(self.nodes("folder", "file"), k=7):
            self.granting(dice, node, node.root.owner)
        for node in dice.sample(self.below_roots(), 2):
            self.switching(node, node.root.owner)

    @rule()
    def act(self):
        """One rule for all, because Hypothesis would leave some out of each run, and it is their mix that counts."""
        steps = {self.add: 2, self.grant: 3, self.switch: 2, self.move: 6, self.copy: 2, self.delete: 3, self.look: 2}
        step = self.dice.choices(list(steps), list(steps.values()))[0] if self.below_roots() else self.add
        step(self.dice)

    def add(self, dice):
        parent = dice.choice(self.nodes("folder", "file"))
        self.adding(dice, parent, self.actor(dice, parent))

    def grant(self, dice):
        node = dice.choice(self.nodes())
        self.granting(dice, node, dice.choice([node.root.owner, self.actor(dice, node)]))

    def switch(self, dice):
        node = dice.choice(self.below_roots())
        self.switching(node, dice.choice([node.root.owner, self.actor(dice, node)]))

    def transfer(self, dice):
        node = dice.choice(self.below_roots("folder", "file"))
        user = self.actor(dice, node)
        folders = [folder for folder in self.nodes("folder") if folder is not node.parent]
        weights = [10 if self.table.may(user, folder, "write") else 1 for folder in folders]
        return user, node, dice.choices(folders, weights)[0]

    def move(self, dice):
        user, node, to = self.transfer(dice)
        request = self.office.call(user, "PATCH", address(node), parent=to.id)
        if self.settle("move", self.table.may_move(user, node, to), request, user, node, to):
            node.move(to)

    def copy(self, dice):
        user, node, to = self.transfer(dice)
        twin, name = self.table.copy(user, node), f"n copy {next(self.numbers)}"
        naming = {"name" if node.kind == "folder" else "title": name}
        request = self.office.call(user, "POST", f"{address(node)}/copies", parent=to.id, **naming)
        if made := self.settle("copy", bool(twin) and self.table.may(user, to, "write"), request, user, node, to):
            assert made["folders"] + made["files"] + made["versions"] == len(twin.walk())
            twin.id, twin.name, twin.parent = made["id"], name, to
            to.children.append(twin)
            self.learn_ids(twin)

    def learn_ids(self, node):
        listed = f"{address(node)}/{'items' if node.kind == 'folder' else 'versions'}?per_page=100"
        items = self.run(self.office.get(node.root.owner, listed))["items"]
        if node.kind == "file":
            for version, item in zip(node.children, reversed(items), strict=True):
                version.id = item["id"]
            return
        ids = {(item["kind"], item["name"]): item["id"] for item in items}
        for child in node.children:
            child.id = ids[child.kind, child.name]
            self.learn_ids(child)

    def delete(self, dice):
        node = dice.choice(self.below_roots())
        user = self.actor(dice, node)
        request = self.office.call(user, "DELETE", address(node))
        if self.settle("delete", self.table.may_delete(user, node), request, user, node):
            node.move(None)

    def look(self, dice):
        user = dice.choice(self.users)
        found = self.run(self.office.get(user, "folders/search?q=n&per_page=100"))["items"]
        assert {item["id"]: (set(item["may"]), item["parent"] and item["parent"]["id"]) for item in found} == {
            node.id: (self.table.rights(user, node), node.parent.id if self.reads(user, node.parent) else None)
            for node in self.below_roots("folder", "file")
            if self.reads(user, node)
        }
        user, folder = dice.choice([user, user, None]), dice.choice(self.nodes("folder"))
        listed = self.run(self.office.call(user, "GET", f"{address(folder)}/items?per_page=100"))
        assert listed.status_code == (200 if self.reads(user, folder) else 404)
        if listed.is_success:
            readable = {child.id for child in folder.children if self.reads(user, child)}
            assert ({item["id"] for item in listed.json()["items"]}, listed.json()["total"]) == (
                readable,
                len(readable),
            )
        for version in dice.sample(self.nodes("version"), min(2, len(self.nodes("version")))):
            got = self.run(self.office.call(user, "GET", f"/folder-file/{version.parent.id}/{version.id}/plan.txt"))
            assert got.content == version.content if self.reads(user, version) else got.status_code == 404

    def reads(self, user, node):
        return self.table.may(user, node, "read")

    @invariant()
    def everyone_has_the_rights_that_the_table_gives(self):
        self.run(self.compare_rights())

    async def compare_rights(self):
        """Below the API, which would take a request for each user and item."""
        nodes = {UUID(node.id): node for node in self.nodes()}
        async with self.office.runtime.db.read() as session:
            for user in (*self.users, None):
                found = await load_access(session, Requester(user, self.office.memberships(user and user.id)), nodes)
                for item_id, node in nodes.items():
                    assert set(to_privileges(found[item_id].rights, "folder")) == self.table.rights(user, node)

    def teardown(self):
        left = self.run(self.office.left())
        closed = [AccountClosed(user_id=user.id) for user in self.users]
        self.run(deliver(self.office.runtime, *closed, GroupDisbanded(group_id=self.group.id)))
        assert self.run(self.office.left()) == {}
        assert left["items"] == len(self.nodes())
        assert left.get("blobs", 0) == len({version.content for version in self.nodes("version")})


def test_random_trees_follow_the_permission_table(tmp_path):
    office, seen = Office(tmp_path), set()
    with asyncio.Runner() as runner:
        stack = AsyncExitStack()
        runner.run(stack.enter_async_context(office.opened()))
        try:
            run_state_machine_as_test(
                seed(8)(lambda: Trees(office, runner.run, seen)),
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
