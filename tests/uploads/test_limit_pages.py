from playwright.sync_api import expect

from tests.harness import make_image
from tests.harness.editor import Editor, sign_in, watch_console


def test_an_admin_sets_a_limit_and_the_editor_refuses_a_larger_file_without_sending_it(embedded, page):
    admin, console_errors = embedded.admin(), watch_console(page)
    sign_in(page, embedded, admin)
    editor = Editor(page, embedded, admin)

    def submit(button, fields):
        for label, value in fields.items():
            editor.field(label).fill(value)
        editor.button(button).click()

    page.goto(f"{embedded.url}/admin/upload-types")
    member = embedded.member()
    submit("Save quota", {"Username": member.username, "Quota": "2 GiB"})
    expect(editor.button(f"Use default for {member.username}")).to_be_visible()
    assert member.get("/api/v1/quota").json()["quota"] == 2 << 30
    submit("Add type", {"Name": "<b>Bitmaps</b>"})
    submit("Add limit", {"Media type": "image/bmp", "Maximum size": "1 MiB"})
    type_page = page.url
    try:
        submit("Save image/bmp", {"Maximum size for image/bmp": "plenty"})
        expect(page.locator(".field-error")).to_contain_text("500 MiB")
        submit("Save image/bmp", {"Maximum size for image/bmp": "2 KiB"})
        expect(page.get_by_text("Limit saved.")).to_be_visible()

        editor.open(admin.create_mod())
        posts = []
        page.on("request", lambda request: request.url.endswith("/uploads") and posts.append(request))
        editor.choose({"big.bmp": make_image(format="BMP")})
        expect(editor.group("big.bmp")).to_contain_text("over the limit of 2 KiB for image/bmp")
        assert not posts
        editor.choose({"small.bmp": make_image(4, 4, format="BMP")})
        editor.uploaded("small.bmp")
        assert len(posts) == 1
    finally:
        page.goto(type_page)
        editor.button("Remove image/bmp").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Bitmaps</b>")
    assert not console_errors
