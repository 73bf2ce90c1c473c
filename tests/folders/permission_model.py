"""A deliberately simple model of the permission rules. It shares no code with the service."""

from dataclasses import dataclass, field

ALL = frozenset({"read", "write", "delete", "admin"})


@dataclass(eq=False)
class Node:
    kind: str
    name: str
    parent: "Node | None" = field(repr=False)
    id: str = field(default="", repr=False)
    owner: object = field(default=None, repr=False)
    """For a root, the user who is admin of everything in it."""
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


class PermissionModel:
    def __init__(self, members):
        self.members = members
        """The members of each group."""

    def granted(self, user, node):
        principals = [None, user, *(group for group, members in self.members.items() if user in members)]
        return {privilege for principal in principals for privilege in node.grants.get(principal, ())}

    def rights(self, user, node):
        held = self.granted(user, node)
        if node.parent and node.inherits:
            held |= self.rights(user, node.parent)
        if "admin" in held or user == node.root.owner:
            held = set(ALL)
        return held if user else held & {"read"}

    def may(self, user, node, *privileges):
        return self.rights(user, node) >= set(privileges)

    def may_on_subtree(self, user, node, privilege):
        return all(self.may(user, each, privilege) for each in node.walk())

    def may_delete(self, user, node):
        last = node.kind == "version" and len(node.parent.children) == 1
        return self.may_on_subtree(user, node, "delete") and not last

    def may_move(self, user, node, destination):
        """Make the move, check whether the user has gained a privilege on any item, and undo the move."""
        if not (
            self.may(user, node, "read")
            and self.may_on_subtree(user, node, "delete")
            and self.may(user, destination, "write")
        ):
            return False
        if destination in node.walk() or destination.has(node.kind, node.name):
            return False
        if destination.root is not node.root and not self.may_on_subtree(user, node, "admin"):
            return False
        before, old_parent = {each: self.rights(user, each) for each in node.walk()}, node.parent
        node.move(destination)
        gained = any(self.rights(user, each) - had for each, had in before.items())
        node.move(old_parent)
        return not gained

    def copy(self, user, node):
        """Copy what the user may read, without a parent. Return None if that is nothing."""
        if not self.may(user, node, "read"):
            return None
        duplicate = Node(node.kind, node.name, None, content=node.content)
        duplicate.children = list(filter(None, (self.copy(user, child) for child in node.children)))
        for child in duplicate.children:
            child.parent = duplicate
        return duplicate if duplicate.children or node.kind != "file" else None
