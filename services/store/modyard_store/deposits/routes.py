"""Grants and vouchers."""

from typing import Annotated
from uuid import UUID, uuid4

from fastapi import Query, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import select

from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.audit import ActionTaken
from modyard_store import ledger
from modyard_store.dependencies import store_router
from modyard_store.deposits import lifecycle
from modyard_store.deposits.lifecycle import Deposit, Note, Receipt, Reference
from modyard_store.ledger import MAX_AMOUNT, Movement
from modyard_store.tables import Transfer, Voucher
from modyard_store.vouchers import lifecycle as vouchers
from modyard_store.vouchers.lifecycle import MintedVoucher, VoucherRecord

router = store_router()


def _not_zero(amount: int) -> int:
    if amount == 0:
        raise ValueError("give a number above zero to add credits, or below zero to take some back")
    return amount


class NewGrant(Deposit):
    amount: Annotated[int, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT), AfterValidator(_not_zero)]
    reference: Reference = Field(default_factory=lambda: str(uuid4()))
    note: Note = ""


class CreditsGranted(Movement):
    username: str
    reference: str


class NewVouchers(BaseModel):
    model_config = ConfigDict(extra="forbid")

    amount: Annotated[int, Field(ge=1, le=MAX_AMOUNT)]
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    note: Note = ""


@router.post("/grants", status_code=201)
async def grant_credits(grant: NewGrant, admin: Admin, response: Response, runtime: RuntimeDep) -> Receipt:
    """Give a user credits, or take some back. For admins. With a `reference`, sending it again moves nothing."""
    user = await lifecycle.recipient_of(runtime.peers, grant)
    async with runtime.db.write() as transaction:
        receipt = await lifecycle.credit(transaction, "grant", grant, user, grant.note)
        if receipt.repeated:
            response.status_code = 200
        else:
            action = "credits.granted" if grant.amount > 0 else "credits.taken-back"
            transaction.emit(ActionTaken.by(admin, action, user.username, f"{grant.amount:+,} {grant.note}".strip()))
    return receipt


@router.get("/grants")
async def list_grants(paging: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep) -> Page[CreditsGranted]:
    """Every grant and top-up, newest first. For admins."""
    async with runtime.db.connect() as connection:
        rows, total = await paginate(
            connection, ledger.movements().where(Transfer.kind.in_(("grant", "top_up"))), paging
        )
    return Page(items=[CreditsGranted.model_validate(row._asdict()) for row in rows], total=total)


@router.post("/vouchers", status_code=201)
async def create_vouchers(new: NewVouchers, admin: Admin, runtime: RuntimeDep) -> Page[MintedVoucher]:
    """Make codes that are each worth `amount` once, for `days` or for ever. For admins."""
    async with runtime.db.write() as transaction:
        minted = [vouchers.mint(transaction, new.amount, new.note, new.days) for _ in range(new.count)]
        transaction.emit(ActionTaken.by(admin, "voucher.created", f"{new.count:,} × {new.amount:,} credits", new.note))
    return Page(items=minted, total=len(minted))


@router.get("/vouchers")
async def list_vouchers(paging: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep) -> Page[VoucherRecord]:
    """Every voucher, newest first and without its code. For admins."""
    async with runtime.db.connect() as connection:
        rows, total = await paginate(
            connection, select(Voucher).order_by(Voucher.created_at.desc(), Voucher.id), paging
        )
    return Page(items=[vouchers.record_of(row) for row in rows], total=total)


@router.delete("/vouchers/{voucher_id}", status_code=204)
async def revoke_voucher(voucher_id: UUID, admin: Admin, runtime: RuntimeDep) -> None:
    """Make a code worthless before it is redeemed. For admins."""
    async with runtime.db.write() as transaction:
        if voucher := await vouchers.revoke(transaction, voucher_id):
            transaction.emit(ActionTaken.by(admin, "voucher.revoked", f"Ending in {voucher.ending}", voucher.note))
