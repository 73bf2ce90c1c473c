"""The name, look, home page, footer and pages that admins change while the portal runs."""

import io
import re
import secrets

import httpx
import pytest
from PIL import Image
from pydantic import TypeAdapter, ValidationError

from modyard_mods.portal.fields import FooterLinks
from tests.harness import eventually
from tests.harness.samples import make_image
from tests.harness.user import succeeded

NAME = "Ore & <Anvil>: 矿"
ESCAPED_NAME = "Ore &amp; &lt;Anvil&gt;: 矿"


def get_logo_and_styles(visitor, path="/mody"):
    html = visitor.get(path).text
    patterns = (r'class="brand".*?src="([^"]+)"', r'rel="stylesheet" href="([^"]+)"')
    return [succeeded(visitor.get(re.search(pattern, html)[1])).content for pattern in patterns]


def brand(admin):
    succeeded(admin.patch("/api/v1/settings/branding", json={"portal_name": NAME, "accent_color": "teal"}))
    succeeded(admin.put("/api/v1/portal/logo", content=make_image(600, 600)))
    succeeded(admin.patch("/api/v1/settings/footer", json={"footer_links": "Forum | forum.example.org"}))
    succeeded(admin.post("/api/v1/pages", json={"slug": "rules", "title": "Rules", "text": "x", "at_sign_up": True}))


def is_branded(visitor):
    html = visitor.get("/mody").text
    return all(text in html for text in (ESCAPED_NAME, "logo.webp", '"https://forum.example.org"', '"/pages/rules"'))


@pytest.mark.parametrize("line", ["Our forum | a.example/x", "Our forum a.example/x", "[Our forum](a.example/x)"])
def test_a_footer_link_can_be_typed_in_several_ways(line):
    [link] = TypeAdapter(FooterLinks).validate_python(f"\n{line}\n")
    assert (link.label, link.url) == ("Our forum", "https://a.example/x")


@pytest.mark.parametrize(
    "line", ["Forum", "A javascript:alert(1)", "A //a.test", "A /\\a.test", "\u200b /", "A http://["]
)
def test_a_footer_link_needs_a_label_and_a_safe_address(line):
    with pytest.raises(ValidationError):
        TypeAdapter(FooterLinks).validate_python(line)


def test_only_admins_change_the_portal_and_bad_input_is_kept(embedded):
    member, admin = embedded.member(), embedded.admin()
    for method, path in (("PATCH", "settings/branding"), ("PUT", "portal/logo"), ("PATCH", "portal/setup-guide")):
        assert member.request(method, f"/api/v1/{path}", json={}).status_code == 403
    assert member.post("/api/v1/pages", json={}).status_code == 403
    assert {member.get(f"/admin/{path}").status_code for path in ("appearance", "pages", "setup/name")} == {403}
    assert admin.put("/api/v1/portal/logo", content=b"<svg/>").json()["code"] == "logo_unreadable"
    for area, field, typed, error in (
        ("branding", "accent_color", "red; }", "is not a colour"),
        ("home-page", "featured_mods", "no-such-mod", "There is no mod"),
        ("footer", "footer_links", "Forum", "Line 1 needs"),
    ):
        response = admin.post("/admin/appearance", data={"area": area, field: typed})
        assert (response.status_code, error in response.text) == (422, True)
        assert re.search(f'name="{field}"[^<]*{typed}', response.text)


def test_a_page_is_written_linked_edited_and_deleted(portal):
    admin, visitor, slug = portal.admin(), portal.anonymous(), f"p{secrets.token_hex(4)}"
    form = {"slug": slug, "title": "<Rules>", "text": "Be **kind**.\n\n<script>x</script>", "at_sign_up": "True"}
    assert "Page published." in admin.post("/admin/pages/new", data=form, follow_redirects=True).text
    assert "Be **kind**." in (again := admin.post("/admin/pages/new", data=form)).text
    assert again.status_code == 409
    html = visitor.get(f"/pages/{slug.upper()}").text
    assert ("<strong>kind</strong>" in html, "&lt;Rules&gt;" in html, "<script>x" in html) == (True, True, False)
    assert f"/pages/{slug}" in visitor.get("/sign-up").text
    assert f"/pages/{slug}" not in visitor.get("/mody").text
    admin.post(f"/admin/pages/{slug}/edit", data={"title": "Rules", "text": "New", "in_footer": "True"})
    assert "<p>New</p>" in visitor.get(f"/pages/{slug}").text
    eventually(lambda: f"/pages/{slug}" in visitor.get("/mody").text)
    admin.post(f"/admin/pages/{slug}/delete", follow_redirects=True)
    assert {visitor.get(f"/pages/{each}").status_code for each in (slug, "%01")} == {404}


def test_featured_mods_are_shown_in_order_and_only_while_public(embedded):
    admin, author, visitor = embedded.admin(), embedded.member(), embedded.anonymous()
    first, second, draft = author.publish_mod(), author.publish_mod(), author.create_mod()

    def list_featured():
        section = visitor.get("/").text.partition('id="featured"')[2].partition("</section>")[0]
        return list(dict.fromkeys(re.findall(r'href="/mods/([^"?]+)', section)))

    typed = f"{embedded.url}/mods/{second['slug']}/releases\n{draft['slug']}\n{first['id']}"
    try:
        admin.post("/admin/appearance", data={"area": "home-page", "featured_mods": typed}, follow_redirects=True)
        assert list_featured() == [second["slug"], first["slug"]]
        succeeded(author.edit(second, published=False))
        assert list_featured() == [first["slug"]]
        assert draft["slug"] not in visitor.get("/api/v1/portal").text
    finally:
        admin.patch("/api/v1/settings/home-page", json={"featured_mods": []})


@pytest.mark.slow
def test_the_name_reaches_feeds_and_second_factors_and_everything_is_in_a_backup(start_portal, tmp_path):
    portal = start_portal("embedded")
    admin, visitor = portal.admin(), portal.anonymous()
    brand(admin)
    eventually(lambda: is_branded(visitor))
    assert "Ore &amp; &lt;Anvil&gt;" in visitor.get("/feeds/mods.atom").text
    user = portal.member()
    succeeded(visitor.post("/api/v1/sessions", json={"username": user.username, "password": user.password}))
    secret = succeeded(visitor.post("/api/v1/account/second-factors/totp-secrets")).json()
    assert httpx.URL(secret["uri"]).params["issuer"] == NAME.replace(":", "-")
    eventually(lambda: all(text in admin.get("/api/v1/log").text for text in ("portal_name", "New logo", "page.added")))

    expected = [visitor.get(f"/api/v1/{path}").content for path in ("portal", "portal/logo", "pages/rules")]
    portal.command("backup", str(tmp_path / "backup.zip"))
    portal.stop()
    portal.data.rename(tmp_path / "old")
    portal.command("restore", str(tmp_path / "backup.zip"))
    portal.start()
    assert [visitor.get(f"/api/v1/{path}").content for path in ("portal", "portal/logo", "pages/rules")] == expected


@pytest.mark.usefixtures("rabbitmq")
def test_every_replica_follows_and_keeps_the_last_values_while_mods_is_down(start_portal):
    fixed = {"gateway-2": {"MODYARD_ACCENT_COLOR": "blue"}}
    portal = start_portal("distributed", replicas=2, replica_env=fixed)
    admin = portal.admin()
    urls = re.findall(r"gateway=([^,]+)", portal.env["MODYARD_PEERS"])
    with httpx.Client(base_url=urls[0], trust_env=False) as one, httpx.Client(base_url=urls[1], trust_env=False) as two:
        before = [get_logo_and_styles(gateway)[1] for gateway in (one, two)]
        brand(admin)
        eventually(lambda: is_branded(one) and is_branded(two))
        assert "Set by <code>MODYARD_ACCENT_COLOR" in two.get("/admin/appearance", headers=admin.headers).text
        portal.kill("mods")
        portal.kill("mods-2")
        eventually(lambda: one.get("/").status_code == 503)
        two.get("/admin/appearance", headers=admin.headers)  # This asks mods, whatever the cache's age.
        assert [is_branded(gateway) for gateway in (one, two)] == [True, True]
        (logo, changed), (same_logo, unchanged) = get_logo_and_styles(one), get_logo_and_styles(two)
    assert (changed != before[0], unchanged == before[1], logo == same_logo) == (True, True, True)
    assert Image.open(io.BytesIO(logo)).size == (128, 128)
    assert (portal.data / "gateway" / "portal-name").read_text() == NAME
