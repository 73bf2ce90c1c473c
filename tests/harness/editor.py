"""Drives the mod editor in a browser, as an author would."""

from playwright.sync_api import expect

from tests.harness.user import succeeded

MARKUP = '"><img src=x onerror=alert(1)><b>hi</b>'
SLOT_REQUESTS = "**/api/v1/uploads/*"
FIND_OTHER_SECTION = """(elements) => {
    // A picker hides its textarea.
    const shown = elements.filter((each) => !(each.matches("textarea") ? each.parentNode : each).closest("[hidden]"));
    const sections = shown.map((each) => each.closest("[data-section]"));
    return sections.every((section) => section && !section.checkVisibility()) ? sections[0]?.dataset.section : null;
}"""


def watch_console(page):
    """Return a list that collects script errors and CSP violations. Failed requests are ignored: tests cause them."""
    errors = []

    def on_console(line):
        if line.type == "error" and not line.text.startswith("Failed to load resource"):
            errors.append(line.text)

    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", on_console)
    return errors


def sign_in(page, portal, user):
    credentials = {"username": user.username, "password": user.password}
    assert page.request.post(f"{portal.url}/api/v1/sessions", data=credentials).ok


class Editor:
    """`field`, `group`, `button` and `choose` first go to the section that has what they look for."""

    def __init__(self, page, portal, author):
        self.page, self.portal, self.author = page, portal, author
        self.warnings = []
        """The types of the native dialogs that the browser has shown. Each one is accepted."""
        self.diffs = []
        self.offsets = []
        """The offset of each chunk that was sent."""
        page.on("dialog", self._accept)
        page.on("request", self._record_request)

    def open(self, mod, section=None):
        self.mod = mod
        query = f"?section={section}" if section else ""
        self.page.goto(f"{self.portal.url}/mod-management/edit-mod/{mod['id']}{query}")
        self.page.wait_for_selector("#editor.live")

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector("#editor.live")

    def tab(self, section):
        return self.page.locator(f"[data-tab={section}]")

    def show(self, section):
        self.tab(section).click()

    def card(self, version):
        """Return the heading of a release's card. A click on it folds or unfolds the release."""
        heading = self.page.locator(".release-card > summary")
        return self._reach(heading.filter(has=self.page.get_by_text(version, exact=True)))

    def field(self, label, within=None):
        controls = self.page.locator("input, textarea, select")  # A picker's group has its field's label too.
        return self._reach((within or self.page).get_by_label(label, exact=True).and_(controls))

    def list_field(self, label, within=None):
        """Return a list of dependencies as text, in place of its picker."""
        if not self.field(label, within).is_visible():
            (within or self.page).get_by_role("button", name=f"Edit as text: {label}").click()
        return self.field(label, within)

    def choose_game_version(self, version, release):
        if (fold := release.get_by_text("Choose one by one")).count():
            fold.click()
        self.field(version, release).check()

    def group(self, name):
        return self._find_by_role("group", name)

    def button(self, name):
        return self._find_by_role("button", name)

    def choose(self, files, label="Add zip files"):
        picker = self._reach(self.page.get_by_label(label))
        picker.set_input_files([payload(name, content) for name, content in files.items()])

    def uploaded(self, *names):
        for name in names:
            self.page.get_by_role("group", name=name, exact=True, include_hidden=True).first.wait_for(state="attached")
            expect(self.group(name)).to_contain_text("Uploaded")

    def hold_chunks(self, *, beyond=-1):
        """Hold back each chunk that starts after the offset `beyond`. Return the list that collects them."""
        held = []

        def hold(route):
            if int(route.request.headers.get("upload-offset", beyond)) > beyond:
                held.append(route)
            else:
                route.continue_()

        self.page.route(SLOT_REQUESTS, hold)
        return held

    def let_chunks_through(self):
        """Let new chunks through. Those that are already held are never sent."""
        self.page.route(SLOT_REQUESTS, lambda route: route.continue_())

    def until(self, condition):
        for _ in range(400):
            if condition():
                return
            self.page.wait_for_timeout(50)  # Playwright delivers events only during its own calls.
        raise AssertionError("the condition never became true")

    def save(self, button="Save"):
        self.button(button).click()
        return self.saved()

    def saved(self):
        self.page.wait_for_url(f"**/mods/{self.mod['slug']}")
        return self.author.mod(self.mod)

    def slots(self):
        return succeeded(self.author.get("/api/v1/uploads", params={"mod": self.mod["id"]})).json()["items"]

    def _find_by_role(self, role, name):
        self._reach(self.page.get_by_role(role, name=name, exact=True, include_hidden=True))
        return self.page.get_by_role(role, name=name, exact=True)

    def _reach(self, locator):
        self.page.evaluate("new Promise(requestAnimationFrame)")  # The editor draws a change in the next frame.
        if section := locator.evaluate_all(FIND_OTHER_SECTION):
            self.show(section)
        return locator

    def _accept(self, dialog):
        self.warnings.append(dialog.type)
        dialog.accept()

    def _record_request(self, request):
        if request.method == "PATCH" and "/api/v1/mods/" in request.url:
            self.diffs.append((request.post_data_json, request.headers["if-match"]))
        elif request.method == "PATCH":
            self.offsets.append(int(request.headers["upload-offset"]))


def payload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}
