"""Response models for a wallet."""

from datetime import datetime

from pydantic import BaseModel

from modyard_store.tables import TransferKind


class Balance(BaseModel):
    balance: int


class WalletEntry(BaseModel):
    """One line of a wallet's history."""

    at: datetime
    kind: TransferKind
    amount: int
    """This is negative when credits left the wallet. A `purchase` with a positive amount is a sale."""
    note: str
