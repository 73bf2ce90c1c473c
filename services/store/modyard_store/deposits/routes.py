"""Routes for grants and top-ups."""

from typing import Annotated

from fastapi import Header, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError

from modyard_chassis.problems import NotFound
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.audit import ActionTaken
from modyard_store.dependencies import PaginationQuery, create_store_router
from modyard_store.deposits import queries, signatures
from modyard_store.deposits.lifecycle import apply_deposit, fetch_recipient
from modyard_store.deposits.schemas import DepositReceipt, DepositRecord, NewGrant, TopUp
from modyard_store.settings import StoreSettings

router = create_store_router()


@router.post("/grants", status_code=201)
async def grant_credits(grant: NewGrant, admin: Admin, response: Response, runtime: RuntimeDep) -> DepositReceipt:
    """Give a user credits, or take some back. For admins. A grant with a `reference` can safely be sent again."""
    user = await fetch_recipient(runtime.peers, grant.username)
    async with runtime.db.write() as transaction:
        receipt = await apply_deposit(transaction, "grant", grant, user, grant.note)
        if receipt.repeated:
            response.status_code = 200
        else:
            action = "credits.granted" if grant.amount > 0 else "credits.taken-back"
            transaction.emit(ActionTaken.by(admin, action, user.username, f"{grant.amount:+,} {grant.note}".strip()))
    return receipt


@router.get("/grants")
async def list_grants(pagination: PaginationQuery, _: Admin, runtime: RuntimeDep) -> Page[DepositRecord]:
    """List every grant and top-up, newest first. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_deposits(connection, pagination)


# The signature covers the body's exact bytes, so this route parses the body itself, and declares its schema here.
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
) -> DepositReceipt:
    """Credit a payment. For the operator's payment provider. A reference that was credited before gets a 200."""
    secret = runtime.get(StoreSettings).store_top_up_secret
    if secret is None:
        raise NotFound("top_ups_off", "This portal takes no top-ups until MODYARD_STORE_TOP_UP_SECRET is set.")
    body = await request.body()
    signatures.verify(secret.get_secret_value(), modyard_timestamp, modyard_signature, body)
    try:
        payment = TopUp.model_validate_json(body)
    except ValidationError as error:
        raise RequestValidationError([{**item, "loc": ("body", *item["loc"])} for item in error.errors()]) from None
    user = await fetch_recipient(runtime.peers, payment.username)
    async with runtime.db.write() as transaction:
        receipt = await apply_deposit(transaction, "top_up", payment, user, payment.reference)
    response.status_code = 200 if receipt.repeated else 201
    return receipt
