"""Linking external identities to accounts. An identity matches by issuer and subject, never by name or e-mail."""

from uuid import UUID

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError

from modyard_accounts.external_sign_in.providers import ExternalIdentity
from modyard_accounts.external_sign_in.queries import list_links
from modyard_accounts.external_sign_in.wiki_roles import apply_wiki_role
from modyard_accounts.sessions.authentication import check_not_suspended
from modyard_accounts.tables import IdentityLink, User
from modyard_accounts.users.last_admin import lock_admins
from modyard_accounts.users.queries import lock_unchanged_user
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_contracts.accounts import Role


async def sync_linked_user(transaction: Transaction, identity: ExternalIdentity) -> User | None:
    """Return the identity's user, updated with the name and role from the provider, or None if it has no account."""
    link_query = select(IdentityLink).where(
        IdentityLink.issuer == identity.issuer, IdentityLink.subject == identity.subject
    )
    admin_ids = await lock_admins(transaction)
    user_query = select(User).where(User.id.in_(link_query.with_only_columns(IdentityLink.user_id)))
    user = await transaction.scalar(user_query.with_for_update(key_share=True))
    # The link is read after the user is locked, because it may have been removed during the wait.
    link = await transaction.scalar(link_query.where(IdentityLink.user_id == user.id)) if user else None
    if user is None or link is None:
        return None
    check_not_suspended(user)
    link.name = identity.name
    if identity.role:
        apply_wiki_role(transaction, admin_ids, user, identity.role)
    return user


async def link_identity(
    transaction: Transaction, authenticated: User, identity: ExternalIdentity, *, is_original: bool = False
) -> User:
    admin_ids = await lock_admins(transaction)
    user = await lock_unchanged_user(transaction, authenticated)
    existing = next((link for link in await list_links(transaction, user.id) if link.issuer == identity.issuer), None)
    if existing and existing.subject != identity.subject:
        detail = "Your account is already linked to another identity at this provider. Unlink that one first."
        raise Conflict("already_linked", detail)
    if existing is None:
        transaction.add(
            IdentityLink(
                user_id=user.id,
                issuer=identity.issuer,
                subject=identity.subject,
                name=identity.name,
                is_original=is_original,
                gives_role=identity.role is not None,
            )
        )
        try:
            await transaction.flush()
        except IntegrityError:
            detail = "That identity is linked to another account. Sign in with it, and unlink it or close that account."
            raise Conflict("identity_taken", detail) from None
    if identity.role:
        apply_wiki_role(transaction, admin_ids, user, identity.role)
    return user


async def unlink_identity(
    transaction: Transaction, authenticated: User, link_id: UUID, configured_issuers: set[str]
) -> None:
    """Only a link to one of the `configured_issuers` counts as a remaining way to sign in."""
    admin_ids = await lock_admins(transaction)
    user = await lock_unchanged_user(transaction, authenticated)
    links = {link.id: link for link in await list_links(transaction, user.id)}
    link = links.pop(link_id, None)
    if link is None:
        raise NotFound("link_not_found", "You have no such link. It may have been removed already.")
    if user.password_hash is None and not any(other.issuer in configured_issuers for other in links.values()):
        raise Conflict("last_way_in", "This is your only way to sign in. Set a password first.")
    await transaction.delete(link)
    if link.gives_role:
        # Otherwise the user would keep a role that the wiki could no longer take away.
        apply_wiki_role(transaction, admin_ids, user, Role.MEMBER)


async def unlink_all_but_original(transaction: Transaction, admin_ids: list[UUID], user: User) -> None:
    """Keep only the identity that the account was created with. The caller has locked the admins, and then `user`."""
    statement = delete(IdentityLink).where(IdentityLink.user_id == user.id, ~IdentityLink.is_original)
    if any(list(await transaction.scalars(statement.returning(IdentityLink.gives_role)))):
        apply_wiki_role(transaction, admin_ids, user, Role.MEMBER)
