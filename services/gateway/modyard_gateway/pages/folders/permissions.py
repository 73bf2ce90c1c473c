"""Who has access to a folder, a file or a version, and changing that."""

from fastapi import Response

from modyard_chassis.problems import Invalid, Problem
from modyard_gateway.pages.folders.dependencies import FILE, FOLDER, VERSION, Handled, Subject
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url

_USUAL = {"kind": "user", "privileges": "read"}

router = PageRouter()


@router.page(f"{FOLDER}/sharing")
@router.page(f"{FILE}/sharing")
@router.page(f"{VERSION}/sharing")
async def sharing_page(subject: Handled, change: str = "") -> Response:
    """`change` names a grant, with which the form is filled."""
    sharing = await subject.ctx.get(_api(subject))
    form = Form(_USUAL)
    for access in sharing["access"]:
        party = access["party"]
        if access["why"] == "granted" and change == (party["id"] or "everyone"):
            named = [("kind", party["kind"]), ("name", party["name"] if party["id"] else "")]
            form = Form([*named, *(("privileges", each) for each in access["privileges"])])
    return subject.render("sharing.html", form, sharing=sharing)


@router.post(f"{FOLDER}/sharing")
@router.post(f"{FILE}/sharing")
@router.post(f"{VERSION}/sharing")
async def share_from_page(subject: Handled, form: FormDep) -> Response:
    with catch_form_errors(form, "name", "privileges"):
        done = await _apply(subject, form)
        if not await _is_still_admin(subject):
            return subject.finish("/folders", "resigned")
        return subject.finish(build_url(f"{subject.address}/sharing", back=subject.back), done)
    return subject.render("sharing.html", form, sharing=await subject.ctx.get(_api(subject)))


async def _apply(subject: Subject, form: Form) -> str:
    send, api = subject.ctx.send, _api(subject)
    if inherits := form.value("inherits"):
        await send("PATCH", api, {"inherits": inherits})
        return "inheritance"
    if removed := form.value("remove"):
        kind, _, party_id = removed.partition(":")
        await send("PUT", f"{api}/grants", {"kind": kind, "id": party_id or None, "privileges": []})
        return "removed"
    if not form.values("privileges"):  # to the API, that would take a grant back
        raise Invalid("privileges_missing", "Choose at least one privilege.", field="privileges")
    name = form.value("name").strip() or None
    if name and form.value("kind") == "everyone":  # a slip here would publish what was meant for one person
        raise Invalid("name_unwanted", "To share with everyone, leave the name empty.", field="name")
    await send("PUT", f"{api}/grants", {**form.pick("kind"), "name": name, "privileges": form.values("privileges")})
    return "granted"


async def _is_still_admin(subject: Subject) -> bool:
    try:
        return "admin" in (await subject.ctx.get(subject.api))["may"]
    except Problem as problem:
        return problem.status != 404


def _api(subject: Subject) -> str:
    return f"/api/v1/folders/sharing/{subject.item['id']}"
