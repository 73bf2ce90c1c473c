"""A quote and its confirmation, the wallet, and the library."""

from fastapi import Response

from modyard_contracts.elements import Element, bundle_url
from modyard_gateway.pages.store.dependencies import STORE_IS_ON
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link, local

router = PageRouter()
router.dependencies.append(STORE_IS_ON)


@router.page("/buy")
async def buy_page(visit: SignedInVisit) -> Response:
    elements = visit.request.query_params.getlist("element")
    return await _show_quote(visit, elements, Form()) if elements else visit.redirect("/mods")


@router.post("/buy")
async def buy_from_page(visit: SignedInVisit, form: Posted) -> Response:
    elements = form.values("element")
    with refusals_on(form):
        offered = await visit.send("POST", "/api/v1/purchases", {"elements": elements, **form.pick("max_price")})
        await visit.send("GET", offered["url"])
        return visit.redirect("/library?done=buy")
    return await _show_quote(visit, elements, form)


@router.page("/library")
async def library_page(visit: SignedInVisit, page: str = "") -> Response:
    return visit.show("store/library.html", found=await page_of(visit, "/api/v1/library", {}, page))


@router.page("/wallet")
async def wallet_page(visit: SignedInVisit, page: str = "", next: str = "") -> Response:
    return await _show_wallet(visit, Form({"next": next}), page)


@router.post("/wallet")
async def redeem_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "code"):
        await visit.send("POST", "/api/v1/wallet/vouchers", form.pick("code"))
        return visit.redirect(local(form.value("next"), "/wallet?done=redeem"))
    return await _show_wallet(visit, form, "")


async def _show_quote(visit: Visit, elements: list[str], form: Form) -> Response:
    quote, refused = None, Form()
    with refusals_on(refused):
        quote = await visit.send("POST", "/api/v1/quotes", {"elements": elements})
    if form.status == 200:
        form = refused
    # With their versions, so that what is confirmed is what was shown even if a newer release comes meanwhile.
    exact = [str(Element(item["element"], item["version"])) for item in quote["items"]] if quote else []
    return visit.show(
        "store/buy.html",
        status=form.status,
        form=form,
        quote=quote,
        elements=exact,
        download=bundle_url(exact),
        wallet=link("/wallet", next=link("/buy", element=exact)),
    )


async def _show_wallet(visit: Visit, form: Form, page: str) -> Response:
    wallet = await visit.get("/api/v1/wallet")
    found = await page_of(visit, "/api/v1/wallet/history", {}, page)
    return visit.show("store/wallet.html", status=form.status, form=form, balance=wallet["balance"], found=found)
