"""The forms that begin and end a session."""

from fastapi import Response

from modyard_chassis.problems import Problem, Unavailable
from modyard_gateway.pages.auth.form_page import show_form
from modyard_gateway.web.dependencies import AnyVisit, Posted
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import local

_FIELDS = ("username", "password")

router = PageRouter()


@router.page("/sign-in")
async def sign_in_page(visit: AnyVisit, next: str = "") -> Response:
    return await show_form(visit, "sign_in.html", Form({"next": local(next, "")}))


@router.post("/sign-in")
async def sign_in_from_page(visit: AnyVisit, form: Posted) -> Response:
    try:
        await visit.send("POST", "/api/v1/sessions", form.pick(*_FIELDS))
    except Problem as problem:
        return await show_form(visit, "sign_in.html", form, problem)
    return visit.redirect(local(form.value("next")))


@router.page("/sign-up")
async def sign_up_page(visit: AnyVisit, next: str = "") -> Response:
    return await show_form(visit, "sign_up.html", Form({"next": local(next, "")}))


@router.post("/sign-up")
async def sign_up_from_page(visit: AnyVisit, form: Posted) -> Response:
    try:
        await visit.send("POST", "/api/v1/users", form.pick(*_FIELDS))
    except Problem as problem:
        return await show_form(visit, "sign_up.html", form, problem)
    return await sign_in_from_page(visit, form)


@router.page("/setup")
async def setup_page(visit: AnyVisit, key: str = "") -> Response:
    return visit.show("auth/setup.html", form=Form({"key": key}))


@router.post("/setup")
async def set_up_from_page(visit: AnyVisit, form: Posted) -> Response:
    try:
        await visit.send("POST", "/api/v1/setup", form.pick("key", *_FIELDS))
    except Problem as problem:
        return await show_form(visit, "setup.html", form, problem)
    return visit.redirect("/mod-management")


@router.post("/sign-out")
async def sign_out_from_page(visit: AnyVisit) -> Response:
    if visit.accounts_down:  # the session would live on, so the visitor must not think it ended
        raise Unavailable("accounts service")
    if visit.viewer:
        await visit.send("DELETE", "/api/v1/sessions/current")
    return visit.redirect("/")
