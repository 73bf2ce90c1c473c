"""The routes for the pages that admins write, such as the rules and the privacy policy."""

from fastapi import APIRouter, Response
from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.text.markdown import render_document
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.audit import ActionTaken
from modyard_mods.moderation.audit_log import log_action
from modyard_mods.portal.queries import load_page_links
from modyard_mods.portal.schemas import NewPage, PageChange, PageLink, PageView
from modyard_mods.portal.tables import CustomPage

MAX_PAGES = 50

router = APIRouter(prefix="/api/v1/pages", tags=["Portal"])


@router.get("")
async def list_pages(runtime: RuntimeDep) -> Page[PageLink]:
    """List all of the portal's own pages, oldest first."""
    async with runtime.db.connect() as connection:
        pages = await load_page_links(connection)
    return Page(items=pages, total=len(pages))


@router.post("", status_code=201)
async def create_page(runtime: RuntimeDep, admin: Admin, new: NewPage, response: Response) -> PageView:
    """Add a page, which is public at once. For admins."""
    page = CustomPage(**new.model_dump(), html=await render_document(new.text), created_at=now(), updated_at=now())
    async with runtime.db.write() as transaction:
        await transaction.lock_name("pages")
        if await transaction.get(CustomPage, new.slug):
            raise Conflict("page_exists", f"There is a page at /pages/{new.slug} already.", field="slug")
        if (await transaction.scalar(select(func.count(CustomPage.slug))) or 0) >= MAX_PAGES:
            raise Conflict("too_many_pages", f"A portal can have {MAX_PAGES} pages. Delete one first.")
        transaction.add(page)
        log_action(transaction, ActionTaken.by(admin, "page.added", page.title, f"/pages/{page.slug}"))
        response.headers["Location"] = f"/api/v1/pages/{page.slug}"
        return PageView.model_validate(page)


@router.get("/{slug}")
async def get_page(runtime: RuntimeDep, slug: str) -> PageView:
    """Get one page, as Markdown and as HTML."""
    async with runtime.db.read() as session:
        return PageView.model_validate(await _load_page(session, slug))


@router.patch("/{slug}")
async def edit_page(runtime: RuntimeDep, admin: Admin, slug: str, change: PageChange) -> PageView:
    """Change a page. For admins."""
    html = await render_document(change.text or "")
    async with runtime.db.write() as transaction:
        page = await _load_page(transaction, slug, lock=True)
        given = change.model_dump(exclude_none=True)
        changes = {name: value for name, value in given.items() if value != getattr(page, name)}
        for name, value in changes.items():
            setattr(page, name, value)
        if "text" in changes:
            page.html, page.updated_at = html, now()
        if changes:
            detail = "Changed: " + ", ".join(changes).replace("_", " ")
            log_action(transaction, ActionTaken.by(admin, "page.edited", page.title, detail))
        return PageView.model_validate(page)


@router.delete("/{slug}", status_code=204)
async def delete_page(runtime: RuntimeDep, admin: Admin, slug: str) -> None:
    """Delete a page. For admins."""
    async with runtime.db.write() as transaction:
        page = await _load_page(transaction, slug, lock=True)
        await transaction.delete(page)
        log_action(transaction, ActionTaken.by(admin, "page.deleted", page.title, f"/pages/{page.slug}"))


async def _load_page(session: AsyncSession, slug: str, *, lock: bool = False) -> CustomPage:
    page = await session.get(CustomPage, slug.lower(), with_for_update=lock or None) if slug.isprintable() else None
    if page is None:
        raise NotFound("page_not_found", "There is no such page.")
    return page
