"""A manifest's values, whatever its syntax. Each knows its file and line, so that an error can name them."""

from dataclasses import dataclass

from modyard_formats.errors import ManifestError, quote_name

MAX_DEPTH = 40
MAX_VALUES = 100_000


@dataclass(frozen=True)
class Node:
    """Numbers and booleans are text, so 1.10 is not 1.1. A key that is missing gives a node that is false."""

    value: "str | list[Node] | dict[str, Node] | None"
    file: str
    line: int | None = None
    key: str = ""

    def __bool__(self) -> bool:
        return bool(self.value.strip() if isinstance(self.value, str) else self.value)

    def __getitem__(self, key: str) -> "Node":
        """Finds the key in any letter case."""
        children = self.children
        if key in children:
            return children[key]
        matches = [node for name, node in children.items() if name.strip().lower() == key.lower()]
        return matches[-1] if matches else Node(None, self.file, self.line, key)

    @property
    def children(self) -> dict[str, "Node"]:
        if isinstance(self.value, dict):
            return self.value
        if self:
            raise self.error(f"{self.label} must be a set of keys with values")
        return {}

    @property
    def items(self) -> list["Node"]:
        """Leaves out empty items. A single value counts as a list of one."""
        return [item for item in (self.value if isinstance(self.value, list) else [self]) if item]

    @property
    def text(self) -> str:
        if isinstance(self.value, str):
            return self.value.strip()
        if self:
            raise self.error(f"{self.label} must be one value, not a list or a set of keys")
        return ""

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, dict)

    @property
    def label(self) -> str:
        return quote_name(self.key) if self.key else "the file"

    def flag(self, *, default: bool) -> bool:
        if self.text.lower() not in ("", "true", "false"):
            raise self.error(f"{self.label} must be true or false")
        return self.text.lower() == "true" if self else default

    def required(self, key: str) -> "Node":
        if not (node := self[key]):
            raise node.error(f"“{key}” is missing")
        return node

    def with_text(self, text: str) -> "Node":
        """Returns a node for a part of this value, or for another spelling of it."""
        return Node(text, self.file, self.line, self.key)

    def error(self, cause: str) -> ManifestError:
        return ManifestError(cause, self.line, self.file)
