"""The options that a mod's author has for its comments: pinning one, and switching comments off."""

from modyard_chassis.problems import Forbidden, Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_author, may_manage_comments
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.mods import ModState
from modyard_votes.posts.queries import get_discussion, load_post
from modyard_votes.posts.schemas import DiscussionEdit, DiscussionView
from modyard_votes.posts.totals import lock_discussion


async def edit_discussion(runtime: Runtime, mod: ModState, user: Identity, edit: DiscussionEdit) -> DiscussionView:
    if not may_manage_comments(mod, user):
        raise Forbidden("not_yours", "Only the mod's author or an admin can pin a comment or switch comments off.")
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        if "pinned" in edit.model_fields_set and edit.pinned != discussion.pinned:
            if edit.pinned and (await load_post(transaction, mod, "comment", edit.pinned)).parent:
                detail = "A reply cannot be pinned. Pin the comment that starts its thread."
                raise Invalid("reply_not_pinnable", detail, field="pinned")
            discussion.pinned = edit.pinned
            if not is_author(mod, user):
                action = "comment.pinned" if edit.pinned else "comment.unpinned"
                transaction.emit(ActionTaken.by(user, action, mod.title, mod_id=mod.id))
        if edit.comments_enabled is not None and edit.comments_enabled != discussion.comments_enabled:
            discussion.comments_enabled = edit.comments_enabled
            action = "comments.enabled" if edit.comments_enabled else "comments.disabled"
            transaction.emit(ActionTaken.by(user, action, mod.title, mod_id=mod.id))
        return await get_discussion(transaction, mod.id)
