"""What the portal is for, from sign-up to counters, through the public interface alone."""

import hashlib
import io
import secrets

from PIL import Image

from tests.harness import User, eventually, make_image, make_screenshot, make_zip


def signed_up(url):
    user = User(url, f"user{secrets.token_hex(5)}", secrets.token_urlsafe(16))
    user.sign_up()
    user.sign_in()
    return user


def do_the_main_job(url, archive=None, screenshot=None):
    archive, screenshot = archive or make_zip(size=700_000), screenshot or make_screenshot()
    author, player, visitor = signed_up(url), signed_up(url), User(url)
    title = f"Better Boosters {secrets.token_hex(4)}"

    draft = author.create_mod(title, summary="More thrust", description="Makes rockets **go**.")
    assert (draft["published"], visitor.get(f"/mods/{draft['slug']}").status_code) == (False, 404)
    add = [
        {"upload": author.upload(draft, "Boosters v1.zip", archive, chunk_size=100_000), "version": "1.0"},
        {"upload": author.upload(draft, "launch.jpg", screenshot, "image", 100_000), "description": "Lift-off"},
        {"upload": author.upload(draft, "sky.jpg", make_image(800, 450, format="JPEG"), "background", 1000)},
    ]
    assert author.edit(draft, files={"add": add}, published=True).status_code == 200

    assert [item["id"] for item in visitor.get("/api/v1/mods", params={"q": title}).json()["items"]] == [draft["id"]]
    page = visitor.get(f"/mods/{draft['slug']}").text
    assert title in page
    assert "<strong>go</strong>" in page

    def picture(path):
        image = Image.open(io.BytesIO(visitor.get(path).content))
        return image.format, image.size

    assert picture(f"/mod-image/{draft['slug']}/launch-640-360.png") == ("PNG", (640, 360))
    assert picture(f"/mod-image/{draft['slug']}/background.png") == ("PNG", (800, 450))

    [file] = visitor.mod(draft)["files"]
    assert (file["size"], file["sha256"]) == (len(archive), hashlib.sha256(archive).hexdigest())
    assert visitor.get(file["url"], follow_redirects=True).content == archive
    assert player.put(f"/api/v1/mods/{draft['slug']}/vote", json={"value": "up"}).is_success

    def counted():
        mod = visitor.mod(draft)
        counts = mod["downloads"], mod["unique_downloads"], mod["files"][0]["downloads"], mod["rating_up"]
        assert (counts, mod["rating_down"]) == ((1, 1, 1, 1), 0)
        return mod

    return eventually(counted)
