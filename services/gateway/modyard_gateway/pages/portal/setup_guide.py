"""The guide that leads an admin through a new portal's first settings. Each step is in `templates/steps/`."""

from fastapi import Response

from modyard_gateway.pages.admin.games import PROFILE_LABELS, add_game
from modyard_gateway.pages.admin.setting_areas import load_area, save_area, sends_mail
from modyard_gateway.pages.portal.appearance import save_logo
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, read_posted_form
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter

_PATH = "/admin/setup"
_API_PATH = "/api/v1/portal/setup-guide"
_LABELS = {
    "name": "Name",
    "logo": "Logo",
    "color": "Colour",
    "game": "First game",
    "review": "Review",
    "sign-up": "Sign-up",
}
_AREAS = {"name": "branding", "color": "branding", "review": "review", "sign-up": "sign-up"}

router = PageRouter()


@router.page(_PATH)
async def setup_guide_page(ctx: SignedInContextDep) -> Response:
    """Resume at the first open step. After the last one, say what to do next."""
    states = (await ctx.get(_API_PATH))["steps"]
    if step := next((name for name, state in states.items() if state == "open"), None):
        return ctx.redirect(f"{_PATH}/{step}")
    await ctx.load_portal(fresh=True)
    await ctx.load_games(fresh=True)
    return ctx.render("portal/setup_done.html", labels=_LABELS, states=states, step=None)


@router.post(f"{_PATH}/dismiss")
async def dismiss_setup_guide(ctx: SignedInContextDep) -> Response:
    states = (await ctx.get(_API_PATH))["steps"]
    await ctx.send("PATCH", _API_PATH, {"steps": {name: "skipped" for name in states if states[name] == "open"}})
    return ctx.redirect(_PATH)


@router.page(f"{_PATH}/{{step}}")
async def setup_step_page(ctx: SignedInContextDep, step: str) -> Response:
    return await _render_step(ctx, step, Form({"install": "unpack"}))


@router.post(f"{_PATH}/{{step}}")
async def save_setup_step(ctx: SignedInContextDep, step: str) -> Response:
    _check_step(step)
    if step == "logo":
        is_saved = await save_logo(ctx, form := Form())
    else:
        form = await read_posted_form(ctx.request)
        is_saved = bool(await (add_game(ctx, form) if step == "game" else save_area(ctx, _AREAS[step], form)))
    return await _go_on(ctx, step, "done") if is_saved else await _render_step(ctx, step, form)


@router.post(f"{_PATH}/{{step}}/skip")
async def skip_setup_step(ctx: SignedInContextDep, step: str) -> Response:
    _check_step(step)
    was_done = (await ctx.get(_API_PATH))["steps"][step] == "done"
    return await _go_on(ctx, step, "done" if was_done else "skipped")


def _check_step(step: str) -> None:
    if step not in _LABELS:
        raise page_not_found()


async def _go_on(ctx: PageContext, step: str, state: str) -> Response:
    states = (await ctx.send("PATCH", _API_PATH, {"steps": {step: state}}))["steps"]
    later = list(states)[list(states).index(step) :]
    return ctx.redirect(next((f"{_PATH}/{name}" for name in later if states[name] == "open"), _PATH))


async def _render_step(ctx: PageContext, step: str, form: Form) -> Response:
    _check_step(step)
    states = (await ctx.get(_API_PATH))["steps"]
    await ctx.load_portal(fresh=True)
    area = await load_area(ctx, _AREAS[step], _LABELS[step], form) if step in _AREAS else None
    return ctx.render(
        f"portal/steps/{step}.html",
        status=form.status,
        labels=_LABELS,
        states=states,
        step=step,
        form=form,
        area=area,
        profile_labels=PROFILE_LABELS,
        sends_mail=step == "sign-up" and await sends_mail(ctx),
    )
