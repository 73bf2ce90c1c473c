"""The base classes of events, internal calls and snapshots."""

from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Generic, TypeVar
from uuid import UUID

from pydantic import BaseModel, ConfigDict


class Contract(BaseModel):
    """Data that crosses between services. Unknown fields are ignored, so that a contract can grow by addition."""

    model_config = ConfigDict(frozen=True, extra="ignore")


class Event(Contract):
    """A fact in the past tense. It may arrive twice, and before the facts that led to it."""

    type: ClassVar[str]
    """The CloudEvents type, which is also the routing key."""


Question = TypeVar("Question", bound=Contract)
Answer = TypeVar("Answer", bound=Contract)


@dataclass(frozen=True)
class Call(Generic[Question, Answer]):
    """An internal HTTP call from one service to another. It cannot be reached through the gateway."""

    service: str
    name: str
    question: type[Question]
    answer: type[Answer]
    may_refuse: bool = False
    """If true, a Problem that the handler raises is raised again in the caller, to be shown to the user."""

    @property
    def path(self) -> str:
        return f"/internal/{self.name}"


class State(Contract):
    """The full state of something that other services keep in a read model. A higher revision is newer."""

    id: UUID
    slug: str
    revision: int

    @property
    def alias(self) -> str | None:
        """A second name by which a copy can be looked up, in lower case."""
        return None


S = TypeVar("S", bound=State)


class SnapshotRequest(Contract):
    """Asks for states in the order of their ids. With no field set, that is the first page of all of them."""

    after: UUID | None = None
    changed_since: datetime | None = None
    only: str | None = None
    """An id, a slug or an alias."""


class Snapshot(Contract, Generic[S]):
    items: tuple[S, ...]
    more: bool
    taken_at: datetime
