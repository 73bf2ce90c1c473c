"""Creating a user."""

from sqlalchemy.exc import IntegrityError

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Role


async def register(
    transaction: Transaction, username: str, password_hash: str | None, role: Role, *, network: str | None = None
) -> User:
    user = User(username=username, folded_name=username.lower(), password_hash=password_hash, role=role.value)
    user.sign_up_network = network
    transaction.add(user)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("username_taken", f"The name '{username}' is taken. Choose another.", field="username") from None
    return user
