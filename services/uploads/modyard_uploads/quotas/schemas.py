"""Request and response models for quotas."""

from pydantic import BaseModel, Field

from modyard_chassis.web.pagination import Page
from modyard_uploads.size_fields import Size


class QuotaSize(BaseModel):
    quota: Size


class UserQuota(BaseModel):
    username: str
    quota: int


class Quotas(Page[UserQuota]):
    default: int
    young_default: int = Field(description="The default for a young account, if admins have switched those limits on.")
