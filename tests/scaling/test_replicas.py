"""Two of every service, as if on machines of their own."""

import secrets

import pytest

from modyard_contracts.services import SERVICES
from tests.e2e.main_job import do_the_main_job
from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded


def work_on(portal, listed):
    counted = do_the_main_job(portal.url, make_zip(size=250_000), make_image(1280, 720, format="JPEG"))
    author, visitor = portal.member(), portal.anonymous()

    def post(path, **body):
        return succeeded(author.post(f"/api/v1/{path}", json=body)).json()

    folder = post("folders", name="Design")["id"]
    upload = author.upload("", "plan.txt", b"more boosters", "folder", chunk_size=4)
    waiting = f"/mod-file-management/temporary-file/folders/{upload}/folder/"
    assert author.get(waiting, headers={"Range": "bytes=0-3"}).content == b"more"
    file = post(f"folders/{folder}/files", upload=upload, title="Plan")
    assert author.get(file["url"], headers={"Range": "bytes=5-9"}).content == b"boost"

    post(f"mods/{counted['id']}/comments", text="It flies")
    assert all("It flies" in visitor.get(f"/api/v1/mods/{counted['id']}/comments").text for _ in range(2))

    mod = author.publish_mod(images={"shot.png": make_image()})
    image = mod["images"][0]["urls"]["160x90"]
    succeeded(visitor.get(image))
    assert list(portal.data.glob(f"media/public/mod-image/{mod['slug']}/shot-160-90.*"))
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    for url in (image, mod["files"][0]["url"]):
        eventually(lambda url=url: {visitor.get(url).status_code for _ in range(4)} == {404})
    eventually(lambda: mod["id"] in listed("archive/"))
    post(f"mods/{mod['id']}/restore")
    eventually(lambda: visitor.get(mod["files"][0]["url"]).status_code == 200)
    return counted


@pytest.mark.usefixtures("rabbitmq")
def test_two_replicas_of_every_service_work_on_s3_and_so_does_the_second_alone(start_portal, s3, tmp_path):
    # Only media and the node, which are left out here, see nginx's folder.
    apart = {
        part: {"MODYARD_DATA": str(tmp_path / (name if name == "uploads" else part))}
        for name in set(SERVICES) - {"media", "node"}
        for part in (name, f"{name}-2")
    }
    bucket = s3.fresh_bucket()
    store = {"MODYARD_BLOB_URL": f"s3://{bucket}", "MODYARD_S3_ENDPOINT": s3.url}
    portal = start_portal("distributed", replicas=2, replica_env=apart, MODYARD_SECRET=secrets.token_hex(32), **store)

    def listed(prefix):
        return s3.http.get(f"/{bucket}", params={"prefix": prefix, "max-keys": 100}).text

    first = work_on(portal, listed)
    for name in SERVICES:
        portal.kill(name)
    work_on(portal, listed)

    assert portal.anonymous().mod(first)["downloads"] == 1
    succeeded(s3.http.put(f"/{bucket}/blobs/stray", content=b"x"))
    checked = portal.command("check", "--wait", 2, "--remove-orphans").stdout
    assert checked.startswith("removed: stray in the blob store")
    assert (checked.count("removed"), "stray" in listed("blobs/")) == (1, False)
    assert not [*tmp_path.glob("*/blobs"), *tmp_path.glob("*/archive"), *portal.data.glob("blobs")]
    assert [part for name in SERVICES for part in (name, f"{name}-2") if "Traceback" in portal.log(part)] == []
