"""Which files players may get, worked out from the manual's rules and never from the portal's review states.

The model is an upper bound: the portal may make more files wait than the model requires, but never fewer.
"""

from dataclasses import dataclass, field
from itertools import count


@dataclass(eq=False)
class Author:
    client: object
    level: str = "normal"
    has_approval: bool = False


@dataclass(eq=False)
class Mod:
    json: dict
    author: Author
    published: bool = True
    deleted: bool = False
    taken_down: bool = False
    files: list = field(default_factory=list)

    @property
    def is_visible(self):
        return self.published and not (self.deleted or self.taken_down)

    @property
    def live(self):
        return [file for file in self.files if file.is_live]


@dataclass(eq=False)
class File:
    id: str
    mod: Mod
    content: bytes
    uploaded_at: int
    is_cleared: bool
    version: str = ""
    name: str = ""
    is_live: bool = True
    was_public: bool = False
    is_refused: bool = False


@dataclass
class Hold:
    content: bytes
    mod: Mod
    is_takedown: bool
    at: int
    is_open: bool = True


class ReviewModel:
    def __init__(self):
        self.mods, self.holds, self._clock = [], [], count()

    def is_held(self, content, mod):
        return any(hold.content == content and not (hold.is_takedown and hold.mod is mod) for hold in self.holds)

    def is_restricted(self, author):
        return author.level == "always" or any(hold.is_open and hold.mod.author is author for hold in self.holds)

    def skips_review(self, author):
        is_established = author.has_approval and not any(mod.taken_down for mod in self.mods if mod.author is author)
        return not self.is_restricted(author) and (author.level == "trusted" or is_established)

    def upload(self, mod, file_id, content):
        is_cleared = self.skips_review(mod.author) and not self.is_held(content, mod)
        mod.files.append(File(file_id, mod, content, next(self._clock), is_cleared))

    def bring_forward(self, files):
        """The author publishes, restores or moves these files."""
        for file in files:
            if self.is_held(file.content, file.mod) or (not file.was_public and self.is_restricted(file.mod.author)):
                file.is_cleared = False

    def approve(self, files):
        for file in files:
            file.is_cleared, file.is_refused, file.mod.author.has_approval = True, False, True
            self.holds = [hold for hold in self.holds if hold.content != file.content]
            for hold in self.holds:
                hold.is_open &= not (hold.mod.author is file.mod.author and hold.at < file.uploaded_at)

    def refuse(self, files):
        for file in files:
            file.is_cleared, file.is_refused = False, True
            self.holds.append(Hold(file.content, file.mod, False, next(self._clock)))

    def take_down(self, mod):
        mod.taken_down = True
        self.holds += [Hold(file.content, mod, True, next(self._clock)) for file in mod.files]

    def reinstate(self, mod):
        mod.taken_down = False
        self.holds = [hold for hold in self.holds if not (hold.is_takedown and hold.mod is mod)]

    def set_level(self, author, level):
        author.level = level
        for hold in self.holds:
            hold.is_open &= not (level == "trusted" and hold.mod.author is author)

    def allowed(self, mod, version=None):
        """The contents that a player may get from this mod."""
        files = mod.live if mod.is_visible else []
        return {file.content for file in files if file.is_cleared and version in (None, file.version)}
