"""Request and response models for votes."""

from pydantic import BaseModel, ConfigDict

from modyard_votes.tables import VoteValue


class Vote(BaseModel):
    model_config = ConfigDict(extra="forbid")

    value: VoteValue


class VoteSummary(BaseModel):
    """The caller's vote, and the mod's totals, which include that vote."""

    value: VoteValue | None
    rating_up: int
    rating_down: int
