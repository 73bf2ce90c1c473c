"""When a grant to everyone gives nothing. Grants to users and groups are never affected.

These conditions are evaluated on every read, and no grant is changed. So they hold however an item came to be shared,
and lifting a suspension or a takedown restores exactly what was there.
"""

from typing import Any, Literal

from sqlalchemy import ColumnElement, and_, case, exists, or_, select
from sqlalchemy.orm import aliased

from modyard_folders.tables import USER_STATUSES, BlockedHash, BlockedItem, Content, Item, Version

Withheld = Literal["taken_down", "scan_refused", "suspended", "sharing_off"]


def is_suspended(*user_ids: Any) -> ColumnElement[bool]:
    """An SQL condition: any of these columns names a suspended user."""
    status = USER_STATUSES.c
    is_named = or_(*(status.user_id == user_id for user_id in user_ids))
    return exists().where(is_named, or_(status.suspended, status.cleaned_up)).correlate_except(USER_STATUSES)


def withheld_reason(item: Any) -> ColumnElement[Withheld | None]:
    """An SQL expression: why everyone gets no rights on or through this item, or NULL."""
    child = aliased(Item)
    open_versions = exists().where(child.parent_id == item.id, _version_reason(child.id).is_(None))
    return case(
        (exists().where(BlockedItem.item_id == item.id).correlate_except(BlockedItem), "taken_down"),
        (is_suspended(item.owner_id, item.sole_creator_id), "suspended"),
        (item.kind == "version", _version_reason(item.id)),
        (and_(item.kind == "file", ~open_versions.correlate_except(child)), _version_reason(item.live_id)),
    )


def _version_reason(version_id: Any) -> ColumnElement[Any]:
    version, content = aliased(Version), aliased(Content)
    reason = case(
        (exists().where(BlockedHash.sha256 == content.sha256).correlate_except(BlockedHash), "taken_down"),
        (content.scan == "refused", "scan_refused"),
        (is_suspended(version.author_id, version.filed_by), "suspended"),
    )
    query = select(reason).select_from(version).join(content, content.id == version.content_id)
    return query.where(version.id == version_id).correlate_except(version, content).scalar_subquery()


WITHHELD_REASON = withheld_reason(Item)
