"""The routes for confirming a purchase, the wallet and the library."""

from fastapi import Response

from modyard_contracts.elements import Element, bundle_url
from modyard_gateway.pages.store.dependencies import REQUIRE_STORE
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, safe_local_url

router = PageRouter()
router.dependencies.append(REQUIRE_STORE)


@router.page("/buy")
async def buy_page(ctx: SignedInContextDep) -> Response:
    elements = ctx.request.query_params.getlist("element")
    return await _render_quote(ctx, elements, Form()) if elements else ctx.redirect("/mods")


@router.post("/buy")
async def buy_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    elements = form.values("element")
    with catch_form_errors(form):
        purchase = await ctx.send("POST", "/api/v1/purchases", {"elements": elements, **form.pick("max_price")})
        await ctx.send("GET", purchase["url"])
        return ctx.redirect("/library?done=buy")
    return await _render_quote(ctx, elements, form)


@router.page("/library")
async def library_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return ctx.render("store/library.html", results=await get_page(ctx, "/api/v1/library", {}, page))


@router.page("/wallet")
async def wallet_page(ctx: SignedInContextDep, page: str = "", next: str = "") -> Response:
    return await _render_wallet(ctx, Form({"next": next}), page)


@router.post("/wallet")
async def redeem_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "code"):
        await ctx.send("POST", "/api/v1/wallet/vouchers", form.pick("code"))
        return ctx.redirect(safe_local_url(form.value("next"), "/wallet?done=redeem"))
    return await _render_wallet(ctx, form, "")


async def _render_quote(ctx: PageContext, elements: list[str], form: Form) -> Response:
    quote, quote_form = None, Form()
    with catch_form_errors(quote_form):
        quote = await ctx.send("POST", "/api/v1/quotes", {"elements": elements})
    if form.status == 200:
        form = quote_form
    # Pin each version, so that the user buys what the page showed even if a newer release appears meanwhile.
    pinned_elements = [str(Element(item["element"], item["version"])) for item in quote["items"]] if quote else []
    return ctx.render(
        "store/buy.html",
        status=form.status,
        form=form,
        quote=quote,
        elements=pinned_elements,
        download=bundle_url(pinned_elements),
        wallet=build_url("/wallet", next=build_url("/buy", element=pinned_elements)),
    )


async def _render_wallet(ctx: PageContext, form: Form, page: str) -> Response:
    wallet = await ctx.get("/api/v1/wallet")
    results = await get_page(ctx, "/api/v1/wallet/history", {}, page)
    return ctx.render("store/wallet.html", status=form.status, form=form, balance=wallet["balance"], results=results)
