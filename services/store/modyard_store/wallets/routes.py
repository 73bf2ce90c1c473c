"""A user's credits, and the two ways to them that need no admin at hand."""

import hmac
from typing import Annotated

from fastapi import Header, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from modyard_chassis.problems import NotFound
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import RuntimeDep, client_address
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_store import ledger
from modyard_store.dependencies import Buyer, Customer, store_router
from modyard_store.deposits import lifecycle, signatures
from modyard_store.deposits.lifecycle import Deposit, Receipt
from modyard_store.ledger import MAX_AMOUNT, Movement
from modyard_store.settings import StoreSettings
from modyard_store.tables import Entry
from modyard_store.vouchers import lifecycle as vouchers
from modyard_store.vouchers.lifecycle import Redeemed

router = store_router()


class Balance(BaseModel):
    balance: int


class VoucherCode(BaseModel):
    model_config = ConfigDict(extra="forbid")

    code: Annotated[Line, Field(min_length=1, max_length=100)]


class TopUp(Deposit):
    amount: Annotated[int, Field(strict=True, ge=1, le=MAX_AMOUNT)]


@router.get("/wallet")
async def get_wallet(customer: Customer, runtime: RuntimeDep) -> Balance:
    """The caller's credits."""
    async with runtime.db.connect() as connection:
        return Balance(balance=await ledger.balance_of(connection, customer.id))


@router.get("/wallet/history")
async def list_wallet_history(
    paging: Annotated[Pagination, Query()], customer: Customer, runtime: RuntimeDep
) -> Page[Movement]:
    """Every change to the caller's balance, newest first."""
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, ledger.movements().where(Entry.user_id == customer.id), paging)
    return Page(items=[Movement.model_validate(row._asdict()) for row in rows], total=total)


@router.post("/wallet/vouchers")
async def redeem_voucher(typed: VoucherCode, buyer: Buyer, request: Request, runtime: RuntimeDep) -> Redeemed:
    """Turn a voucher's code into credits."""
    address = hmac.new(runtime.key_for("voucher guesses"), client_address(request).encode(), "sha256").hexdigest()
    return await vouchers.redeem(runtime.db, buyer, typed.code, address if runtime.settings.rate_limits else None)


@router.post(
    "/top-ups",
    status_code=201,
    openapi_extra={
        "requestBody": {"required": True, "content": {"application/json": {"schema": TopUp.model_json_schema()}}}
    },
)
async def top_up(
    request: Request,
    response: Response,
    runtime: RuntimeDep,
    modyard_timestamp: Annotated[str, Header()] = "",
    modyard_signature: Annotated[str, Header()] = "",
) -> Receipt:
    """Credit a payment, for the operator's payment provider. A reference that was credited before answers 200."""
    secret = runtime.get(StoreSettings).store_top_up_secret
    if secret is None:
        raise NotFound("top_ups_off", "This portal takes no top-ups until MODYARD_STORE_TOP_UP_SECRET is set.")
    body = await request.body()
    signatures.verify(secret.get_secret_value(), modyard_timestamp, modyard_signature, body)
    try:
        paid = TopUp.model_validate_json(body)
    except ValidationError as error:
        raise RequestValidationError([{**each, "loc": ("body", *each["loc"])} for each in error.errors()]) from None
    user = await lifecycle.recipient_of(runtime.peers, paid)
    async with runtime.db.write() as transaction:
        receipt = await lifecycle.credit(transaction, "top_up", paid, user, paid.reference)
    response.status_code = 200 if receipt.repeated else 201
    return receipt
