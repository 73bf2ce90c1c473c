"""Reading vouchers. A `voucher` here is either a `Voucher` or a plain row of its table."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import now
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_store.tables import Voucher
from modyard_store.vouchers.schemas import VoucherRecord, VoucherStatus


async def list_vouchers(connection: AsyncConnection, pagination: Pagination) -> Page[VoucherRecord]:
    query = select(Voucher).order_by(Voucher.created_at.desc(), Voucher.id)
    rows, total = await paginate(connection, query, pagination)
    return Page(items=[build_record(row) for row in rows], total=total)


def build_record(voucher: Any) -> VoucherRecord:
    columns = {name: getattr(voucher, name) for name in VoucherRecord.model_fields if name != "standing"}
    return VoucherRecord(**columns, standing=get_status(voucher))


def get_status(voucher: Any) -> VoucherStatus:
    if voucher.redeemed_by:
        return "redeemed"
    if voucher.revoked:
        return "revoked"
    return "expired" if voucher.expires_at and voucher.expires_at <= now() else "open"
