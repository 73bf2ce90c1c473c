"""The permission table, as plainly as it can be written. It shares no code with the service."""

from dataclasses import dataclass, field

ALL = frozenset({"read", "write", "delete", "admin"})


@dataclass(eq=False)
class Node:
    kind: str
    name: str
    parent: "Node | None" = field(repr=False)
    id: str = field(default="", repr=False)
    owner: object = field(default=None, repr=False)
    """Of a root: the user who is admin of all in it."""
    inherits: bool = field(default=True, repr=False)
    grants: dict = field(default_factory=dict, repr=False)
    children: list = field(default_factory=list, repr=False)
    content: bytes = field(default=b"", repr=False)

    def __post_init__(self):
        if self.parent:
            self.parent.children.append(self)

    @property
    def root(self):
        return self.parent.root if self.parent else self

    def walk(self):
        return [self, *(below for child in self.children for below in child.walk())]

    def has(self, kind, name):
        return any(child.kind == kind and child.name.lower() == name.lower() for child in self.children)

    def move(self, parent):
        self.parent.children.remove(self)
        self.parent = parent
        if parent:
            parent.children.append(self)


class Table:
    def __init__(self, members):
        self.members = members
        """Of each group."""

    def granted(self, user, node):
        parties = [None, user, *(group for group, members in self.members.items() if user in members)]
        return {privilege for party in parties for privilege in node.grants.get(party, ())}

    def rights(self, user, node):
        held = self.granted(user, node)
        if node.parent and node.inherits:
            held |= self.rights(user, node.parent)
        if "admin" in held or user == node.root.owner:
            held = set(ALL)
        return held if user else held & {"read"}

    def may(self, user, node, *privileges):
        return self.rights(user, node) >= set(privileges)

    def throughout(self, user, node, privilege):
        return all(self.may(user, each, privilege) for each in node.walk())

    def may_delete(self, user, node):
        last = node.kind == "version" and len(node.parent.children) == 1
        return self.throughout(user, node, "delete") and not last

    def may_move(self, user, node, to):
        """Tries it, and looks whether the mover has gained anything anywhere."""
        if not (self.may(user, node, "read") and self.throughout(user, node, "delete") and self.may(user, to, "write")):
            return False
        if to in node.walk() or to.has(node.kind, node.name):
            return False
        if to.root is not node.root and not self.throughout(user, node, "admin"):
            return False
        before, home = {each: self.rights(user, each) for each in node.walk()}, node.parent
        node.move(to)
        gained = any(self.rights(user, each) - had for each, had in before.items())
        node.move(home)
        return not gained

    def copy(self, user, node):
        """What the user may read of it, with no parent yet; None if that is nothing."""
        if not self.may(user, node, "read"):
            return None
        twin = Node(node.kind, node.name, None, content=node.content)
        twin.children = list(filter(None, (self.copy(user, child) for child in node.children)))
        for child in twin.children:
            child.parent = twin
        return twin if twin.children or node.kind != "file" else None
