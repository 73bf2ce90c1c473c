"""Which account an outside identity opens. Only its issuer and subject decide, never a name or an address."""

from uuid import UUID

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.admin import actions
from modyard_accounts.external_sign_in import wiki_roles
from modyard_accounts.external_sign_in.providers import Vouched
from modyard_accounts.sessions import authentication
from modyard_accounts.tables import Link, User
from modyard_accounts.users import registration
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_contracts.accounts import Role


async def of_user(session: AsyncSession, user_id: UUID) -> list[Link]:
    return list(await session.scalars(select(Link).where(Link.user_id == user_id).order_by(Link.linked_at)))


async def recognise(transaction: Transaction, vouched: Vouched) -> User | None:
    """The account, brought up to date with what the provider said. None for a newcomer."""
    theirs = select(Link).where(Link.issuer == vouched.issuer, Link.subject == vouched.subject)
    admins = await actions.locked_admins(transaction)
    owner = select(User).where(User.id.in_(theirs.with_only_columns(Link.user_id)))
    user = await transaction.scalar(owner.with_for_update(key_share=True))
    # Read after the lock, since it may have been unlinked meanwhile.
    link = await transaction.scalar(theirs.where(Link.user_id == user.id)) if user else None
    if user is None or link is None:
        return None
    authentication.refuse_suspended(user)
    link.name = vouched.name
    if vouched.role:
        wiki_roles.follow_wiki(transaction, admins, user, vouched.role)
    return user


async def add(transaction: Transaction, checked: User, vouched: Vouched, *, founding: bool = False) -> User:
    admins = await actions.locked_admins(transaction)
    user = await registration.unchanged(transaction, checked)
    held = next((link for link in await of_user(transaction, user.id) if link.issuer == vouched.issuer), None)
    if held and held.subject != vouched.subject:
        raise Conflict("already_linked", "Your account is linked to another one there. Unlink that first.")
    if held is None:
        identity = {"issuer": vouched.issuer, "subject": vouched.subject, "name": vouched.name}
        transaction.add(Link(user_id=user.id, founding=founding, gives_role=vouched.role is not None, **identity))
        try:
            await transaction.flush()
        except IntegrityError:
            detail = "That identity opens another account here. Sign in with it, and unlink or close that account."
            raise Conflict("identity_taken", detail) from None
    if vouched.role:
        wiki_roles.follow_wiki(transaction, admins, user, vouched.role)
    return user


async def remove(transaction: Transaction, checked: User, link_id: UUID, issuers: set[str]) -> None:
    """`issuers` are the configured ones: a link to any other is no way in."""
    admins = await actions.locked_admins(transaction)
    user = await registration.unchanged(transaction, checked)
    held = {link.id: link for link in await of_user(transaction, user.id)}
    link = held.pop(link_id, None)
    if link is None:
        raise NotFound("link_not_found", "You have no such link. It may have been removed already.")
    if user.password_hash is None and not any(other.issuer in issuers for other in held.values()):
        raise Conflict("last_way_in", "This is your only way to sign in. Set a password first.")
    await transaction.delete(link)
    if link.gives_role:  # or unlinking would keep a role out of the wiki's reach
        wiki_roles.follow_wiki(transaction, admins, user, Role.MEMBER)


async def remove_added(transaction: Transaction, admins: list[UUID], user: User) -> None:
    """All but the identity that made the account. `admins` and then `user` are locked."""
    added = delete(Link).where(Link.user_id == user.id, ~Link.founding).returning(Link.gives_role)
    if any(list(await transaction.scalars(added))):
        wiki_roles.follow_wiki(transaction, admins, user, Role.MEMBER)
