"""Routes for redeeming vouchers, and for the admins who create and revoke them."""

from uuid import UUID

from fastapi import Request

from modyard_chassis.web.dependencies import Admin, RuntimeDep, client_address
from modyard_chassis.web.pagination import Page
from modyard_contracts.audit import ActionTaken
from modyard_store.dependencies import Buyer, PaginationQuery, create_store_router
from modyard_store.vouchers import lifecycle, queries
from modyard_store.vouchers.schemas import CreatedVoucher, NewVouchers, Redemption, VoucherCode, VoucherRecord

router = create_store_router()


@router.post("/wallet/vouchers")
async def redeem_voucher(body: VoucherCode, buyer: Buyer, request: Request, runtime: RuntimeDep) -> Redemption:
    """Redeem a voucher's code for credits."""
    return await lifecycle.redeem(runtime, buyer, body.code, client_address(request))


@router.post("/vouchers", status_code=201)
async def create_vouchers(body: NewVouchers, admin: Admin, runtime: RuntimeDep) -> Page[CreatedVoucher]:
    """Create codes that are each worth `amount`, and that expire after `days` if that is given. For admins."""
    async with runtime.db.write() as transaction:
        vouchers = [lifecycle.create(transaction, body.amount, body.note, body.days) for _ in range(body.count)]
        subject = f"{body.count:,} × {body.amount:,} credits"
        transaction.emit(ActionTaken.by(admin, "voucher.created", subject, body.note))
    return Page(items=vouchers, total=len(vouchers))


@router.get("/vouchers")
async def list_vouchers(pagination: PaginationQuery, _: Admin, runtime: RuntimeDep) -> Page[VoucherRecord]:
    """List every voucher, newest first and without its code. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_vouchers(connection, pagination)


@router.delete("/vouchers/{voucher_id}", status_code=204)
async def revoke_voucher(voucher_id: UUID, admin: Admin, runtime: RuntimeDep) -> None:
    """Revoke a voucher that has not been redeemed yet. For admins."""
    async with runtime.db.write() as transaction:
        if voucher := await lifecycle.revoke(transaction, voucher_id):
            transaction.emit(ActionTaken.by(admin, "voucher.revoked", f"Ending in {voucher.ending}", voucher.note))
