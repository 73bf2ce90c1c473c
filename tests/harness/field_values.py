"""Says which of a `Factory`'s objects gives a valid value for each parameter and field of the API."""

import base64
import re
import secrets
from uuid import uuid4


def random_name():
    return f"n{secrets.token_hex(5)}"


OWN_ACCOUNT = re.compile("/api/v1/(account|sessions|tokens|password-resets)")
FOLDER_UPLOAD_METADATA = (
    f"filename {base64.b64encode(b'work.zip').decode()},purpose {base64.b64encode(b'folder').decode()}"
)
_MODERATION_PATH = "/(reports|remove|dismiss)$"

# Each row has field names, a pattern for "METHOD /path", and a function that makes the value from a `Factory`.
# The first match wins.
VALUES = (
    ("invitation_id", "sign-up/", lambda p: p.sign_up_invitation["id"]),
    ("invitation key", "/api/v1/(users$|sign-up/)", lambda p: p.sign_up_invitation["key"]),
    ("username", "/email-verification$", lambda p: p.addressee.username),
    ("email", "/email-verification$", lambda p: "a@example.org"),
    ("username", "POST /api/v1/(users|setup|sign-in.*)$", lambda p: random_name()),
    ("username account", OWN_ACCOUNT.pattern, lambda p: p.spare.username),
    ("password current_password", OWN_ACCOUNT.pattern, lambda p: p.spare.password),
    ("password new_password", "", lambda p: secrets.token_urlsafe(16)),
    ("email", "", lambda p: f"{random_name()}@example.org"),
    ("key", "password-resets", lambda p: p.reset_key),
    ("username", "/cleanup$", lambda p: p.spammer.username),
    ("usernames", "/cleanups$", lambda p: [p.spammer.username]),
    ("cleanup_id", "", lambda p: p.cleanup["id"]),
    ("purpose", "passkey-options", lambda p: "sign-in"),
    ("network", "", lambda p: "203.0.113.7"),
    ("username", "groups/.*/accept$", lambda p: p.actor.username),
    ("group_id", "groups/(invitations|.*/accept$)", lambda p: p.group_invitation["id"]),
    ("blocked_id", "", lambda p: p.block["id"]),
    ("item", "shared-files/", lambda p: p.public_folder["id"]),
    ("report", "shared-files/", lambda p: p.file_report["id"]),
    ("username", "members/|reset-link", lambda p: p.other.username),
    ("username", "", lambda p: p.bystander.username),
    ("name", "/v2/user|/grants$", lambda p: p.other.username),
    ("kind", "/grants$", lambda p: "user"),
    ("session_id", "", lambda p: p.other_session["id"]),
    ("token_id", "", lambda p: p.token["id"]),
    ("group_id group", "groups/", lambda p: p.group["id"]),
    ("mod", "/(restore|purge)$", lambda p: p.archived["id"]),
    ("mod", "PATCH /api/v1/mods/{mod}$", lambda p: p.edited["id"]),
    ("id", "PATCH /api/v1/mods/{mod}$", lambda p: p.edited["files"][0]["id"]),
    ("upload", "PATCH /api/v1/mods/{mod}$", lambda p: p.mod_upload),
    ("mod", "DELETE /api/v1/mods/{mod}$|takedown|offers", lambda p: p.draft["id"]),
    ("mod", "/(vote|comments|reviews|reports)", lambda p: p.their_mod["id"]),
    ("mod project", "", lambda p: p.mod["id"]),
    ("slug", "/pages/", lambda p: p.custom_page["slug"]),
    ("slug", "POST /api/v1/(games|pages)$", lambda p: random_name()),
    ("profile", "/api/v1/games", lambda p: "custom"),
    ("game", "/games/", lambda p: p.game["slug"]),
    ("game", "", lambda p: "default"),
    ("slug", "", lambda p: p.mod["slug"]),
    ("file_id", "", lambda p: p.mod["files"][0]["id"]),
    ("filename", "mod-image", lambda p: "shot-320-180.png"),
    ("filename", "", lambda p: "mod.zip"),
    ("name", "mod-resource", lambda p: "mod"),
    ("name", "folder-file", lambda p: p.file["url"].rpartition("/")[2]),
    ("name", "tags/", lambda p: p.tag),
    ("name", "game-versions/", lambda p: p.game_version),
    ("name", "nodes/", lambda p: p.admin.get("/api/v1/nodes").json()["items"][0]["name"]),
    ("name title reference", "", lambda p: random_name()),
    ("version", "/files/|folder-file", lambda p: p.file["version_id"]),
    ("version", "/v2/version/", lambda p: p.actor.get(f"/v2/project/{p.mod['id']}").json()["versions"][0]),
    ("version", "", lambda p: "1.0"),
    ("digest", "", lambda p: p.actor.get(f"/v2/project/{p.mod['id']}/version").json()[0]["files"][0]["hashes"]["sha1"]),
    ("hashes", "", lambda p: [p.mod["files"][0]["sha256"]]),
    ("ids", "", lambda p: f'["{p.mod["id"]}"]'),
    ("references", "", lambda p: [p.mod["id"], p.other.username]),
    ("elements", "quotes|purchases", lambda p: [f"{p.their_mod['element_id']}@1.0"]),
    ("elements element", "", lambda p: [f"{p.mod['element_id']}@1.0"]),
    ("upload", "/api/v1/(folders|files)", lambda p: p.folder_upload),
    ("upload", "/(readme|icon)$", lambda p: p.package_upload),
    ("upload", "", lambda p: p.slot),
    ("Upload-Metadata", "", lambda p: FOLDER_UPLOAD_METADATA),
    ("Upload-Length", "", lambda p: 100),
    ("Upload-Offset", "", lambda p: 0),
    ("type_id", "", lambda p: p.upload_type["id"]),
    ("media_type", "POST", lambda p: "text/csv"),
    ("media_type filetype", "", lambda p: "text/plain"),
    ("max_size quota", "", lambda p: 1 << 20),
    ("submission", "", lambda p: p.submission),
    ("report_id", "", lambda p: p.report["id"]),
    ("post_id", f"comments.*{_MODERATION_PATH}", lambda p: p.their_comment["id"]),
    ("post_id", f"reviews.*{_MODERATION_PATH}", lambda p: p.their_review["id"]),
    ("post_id parent", "comments", lambda p: p.comment["id"]),
    ("post_id", "", lambda p: p.review["id"]),
    ("purchase_id", "", lambda p: p.purchase),
    ("voucher_id", "", lambda p: p.voucher["id"]),
    ("code", "vouchers", lambda p: p.voucher["code"]),
    ("parent", "", lambda p: p.destination["id"]),
    ("folder item", "", lambda p: p.folder["id"]),
    ("file", "", lambda p: p.file["id"]),
    ("identity_id passkey_id", "", lambda p: str(uuid4())),
)
