from datetime import datetime

from pydantic import Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Filters
from modyard_mods.catalogue.schemas import FilterValue, ModReference
from modyard_mods.moderation.schemas import ReportView
from modyard_mods.tables import ModStatus


class AdminModFilters(Filters):
    q: Line = Field(
        "", max_length=2000, description="Words of the title, slug or texts, or their beginnings; or a UUID."
    )
    status: ModStatus | None = None
    author: FilterValue = Field("", description="A username.")
    game: FilterValue = Field("", description="A game's slug.")


class AdminMod(ModReference):
    summary: str
    game: str
    game_name: str
    in_review: bool = Field(description="Whether it has a file in the review queue.")
    takedown_reason: str | None
    downloads: int
    created_at: datetime
    updated_at: datetime


class UserReportFilters(Filters):
    about: bool = Field(False, description="List the reports about the user's mods instead.")


class UserReport(ReportView):
    hidden: bool = Field(description="The reporter is cleaned up, so reviewers do not see the report.")
