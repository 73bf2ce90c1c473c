"""Drives the mod editor in a browser, as an author would."""

from playwright.sync_api import expect

from tests.harness.user import succeeded

MARKUP = '"><img src=x onerror=alert(1)><b>hi</b>'
SLOT_REQUESTS = "**/api/v1/uploads/*"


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
    def __init__(self, page, portal, author):
        self.page, self.portal, self.author = page, portal, author
        self.warnings = []
        """The types of the native dialogs that the browser has shown. Each one is accepted."""
        self.diffs = []
        self.offsets = []
        """The offset of each chunk that was sent."""
        page.on("dialog", self._accept)
        page.on("request", self._record_request)

    def open(self, mod):
        self.mod = mod
        self.page.goto(f"{self.portal.url}/mod-management/edit-mod/{mod['id']}")
        self.page.wait_for_selector("#editor.live")

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector("#editor.live")

    def field(self, label, within=None):
        return (within or self.page).get_by_label(label, exact=True)

    def group(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def choose(self, files, label="Add zip files"):
        self.page.get_by_label(label).set_input_files([payload(name, content) for name, content in files.items()])

    def uploaded(self, *names):
        for name in names:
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
