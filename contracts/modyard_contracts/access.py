"""The access policy: who may do what to a mod.

Every service and every page asks here, and none compares a mod's owner id itself. Queries that must filter in the
database use the SQL form of the same rules, in `modyard_mods/policy.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol
from uuid import UUID

from modyard_contracts.accounts import Identity, Scope

_SCOPES_THAT_SEE_WITHHELD = (Scope.READ, Scope.PUBLISH, Scope.ADMIN)

BOUND_TOKEN_SCOPES = frozenset({Scope.READ, Scope.PUBLISH})
"""All that a token for one mod can have. So it has no staff power, and cannot vote, buy or change the account."""


class AuthoredMod(Protocol):
    """What the policy needs in order to know who a mod's authors are."""

    @property
    def id(self) -> UUID | None: ...
    @property
    def owner_id(self) -> UUID: ...


class ModVisibility(AuthoredMod, Protocol):
    """What the policy needs in order to know who may see a mod."""

    @property
    def public(self) -> bool: ...
    @property
    def in_review(self) -> bool: ...
    @property
    def archived(self) -> bool: ...


@dataclass(frozen=True)
class Authorship:
    """An `AuthoredMod` for callers that have only the public API's JSON for a mod."""

    owner_id: UUID
    id: UUID | None = None

    @classmethod
    def from_json(cls, mod: Mapping[str, Any]) -> "Authorship":
        return cls(UUID(mod["author"]["id"]), UUID(mod["id"]) if "id" in mod else None)


def is_within_binding(mod_id: UUID | None, user: Identity) -> bool:
    """False if the user's token is bound to another mod. It is then like an anonymous visitor towards this one."""
    return user.bound_mod_id is None or user.bound_mod_id == mod_id


def is_account_wide(user: Identity) -> bool:
    """Whether the credential may create, delete and restore mods, and use the user's wallet and purchases."""
    return user.bound_mod_id is None


def viewer_of(mod: AuthoredMod, viewer: Identity | None) -> Identity | None:
    """The user whose own vote or review may be shown with the mod."""
    return viewer if viewer and _reaches(mod, viewer) else None


def _reaches(mod: AuthoredMod, user: Identity) -> bool:
    # `AuthoredMod` was released without `id`, so it is read only for a bound token.
    return is_account_wide(user) or is_within_binding(mod.id, user)


def is_author_id(mod: AuthoredMod, user_id: UUID | None) -> bool:
    return user_id == mod.owner_id


def is_author(mod: AuthoredMod, user: Identity | None) -> bool:
    return user is not None and is_author_id(mod, user.id) and _reaches(mod, user)


def get_payee_id(mod: AuthoredMod) -> UUID:
    """The user who receives the credits when a release of the mod is bought."""
    return mod.owner_id


def may_see(mod: ModVisibility, viewer: Identity | None) -> bool:
    """When this is false, answer exactly as for a mod that does not exist."""
    return (mod.public and not mod.archived) or may_see_withheld(mod, viewer)


def may_see_withheld(mod: ModVisibility, viewer: Identity | None) -> bool:
    """Whether the viewer may see the mod while it is not public, and its files that are not approved."""
    if mod.archived or viewer is None:
        return False
    return may_download_without_buying(mod, viewer) or (mod.in_review and viewer.is_reviewer)


def may_edit(mod: AuthoredMod, user: Identity | None) -> bool:
    """Whether the user may change the mod and upload to it. Deleting and restoring it also need `is_account_wide`."""
    return user is not None and (is_author(mod, user) or user.is_admin)


def may_see_analytics(mod: AuthoredMod, user: Identity | None) -> bool:
    return may_edit(mod, user)


def may_download_without_buying(mod: AuthoredMod, user: Identity) -> bool:
    """True for the author and admins. A reviewer gets the files in review, but pays for approved ones."""
    return may_edit(mod, user) and not user.scopes.isdisjoint(_SCOPES_THAT_SEE_WITHHELD)


def is_exempt_from_payment(mod: AuthoredMod, user: Identity) -> bool:
    """Whether the store charges the user nothing. An author never pays, even with a token that can only buy."""
    return is_author(mod, user) or may_download_without_buying(mod, user)


def may_vote(mod: AuthoredMod, user: Identity | None) -> bool:
    return user is not None and is_account_wide(user) and not is_author(mod, user)


def may_write_review(mod: AuthoredMod, user: Identity | None) -> bool:
    """Whether the user may give the mod a player's review, with stars."""
    return may_vote(mod, user)


def may_manage_comments(mod: AuthoredMod, user: Identity | None) -> bool:
    """Whether the user may pin a comment, and switch the mod's comments on or off."""
    return may_edit(mod, user)


def may_moderate_comments(mod: AuthoredMod, user: Identity | None) -> bool:
    """Whether the user may remove the mod's comments and reviews, or dismiss the reports about them.

    A reviewer may not do so on their own mod. An admin may, because a small portal has nobody else.
    """
    return user is not None and (user.is_admin or (user.is_reviewer and not is_author(mod, user)))


# These names are released, so they keep working. New code uses the names above.
Guarded = ModVisibility
is_in_charge = may_edit
need_not_buy = may_download_without_buying
