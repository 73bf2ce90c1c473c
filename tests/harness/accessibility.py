"""Runs axe-core's accessibility checks on the page that a browser is showing."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import Page

FAILING_IMPACTS = {"serious", "critical"}

# Animations are finished first. A colour in transition between two schemes could fail the contrast rule by chance.
AUDIT_SCRIPT = """async (only) => {
    document.body.getBoundingClientRect();
    for (const animation of document.getAnimations()) {
        if (animation.effect.getComputedTiming().endTime !== Infinity) animation.finish();
    }
    return (await axe.run({resultTypes: ["violations"], preload: false, ...only})).violations;
}"""


def assert_accessible(page: Page) -> None:
    """Fails on any serious or critical finding, in light or in dark. The page's context must have JavaScript on."""
    if page.evaluate("typeof axe") == "undefined":
        # Code sent over the debugging protocol is not subject to the Content-Security-Policy; a script element is.
        page.evaluate(f"() => {{ {AXE_SCRIPT}\n }}")
    was_dark = page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches")
    findings = []
    # The two schemes have the same markup, so the second one needs only the colour rules.
    schemes = ("light", "dark") if was_dark else ("dark", "light")
    for scheme, options in zip(schemes, ({}, {"runOnly": ["color-contrast", "link-in-text-block"]}), strict=True):
        page.emulate_media(color_scheme=scheme)
        findings += [
            _describe(scheme, violation)
            for violation in page.evaluate(AUDIT_SCRIPT, options)
            if violation["impact"] in FAILING_IMPACTS
        ]
    if findings:
        raise AssertionError("\n\n".join([f"{page.url} is not accessible:", *findings]))


def _describe(scheme: str, violation: dict) -> str:
    lines = [f"[{scheme}] {violation['id']} ({violation['impact']}): {violation['help']}"]
    for node in violation["nodes"][:5]:
        lines += [f"  {node['html'][:200]}", "    " + " ".join(node["failureSummary"].split())]
    if len(violation["nodes"]) > 5:
        lines.append(f"  and {len(violation['nodes']) - 5} more")
    return "\n".join(lines)
