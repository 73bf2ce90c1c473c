"""Creates real mods, users and other objects for requests to refer to, so that they get past the 404."""

import base64
import hashlib
import hmac
import re
import secrets
import time
from functools import cached_property
from uuid import uuid4

from tests.harness.poll import eventually
from tests.harness.samples import make_image, make_zip
from tests.harness.user import TUS, succeeded

TOP_UP_SECRET = secrets.token_hex(32)
SETTINGS = {"MODYARD_STORE": "on", "MODYARD_STORE_TOP_UP_SECRET": TOP_UP_SECRET, "MODYARD_REVIEW": "all"}
"""The settings that a portal needs for all of these objects to exist."""

_OWN_ACCOUNT = re.compile("/api/v1/(account|sessions|tokens|password-resets)")
_USED_UP_BY = {
    "close_account|change_password|reset_password|sign_out": "spare token reset_key",
    "revoke_sign_up_invitation|sign_up": "sign_up_invitation",
    "revoke_token": "token",
    "create_cleanup|clean_up_user": "spammer",
    "undo_cleanup": "cleanup",
    "disband_group|(add|remove)_group_member": "group",
    "(accept|decline)_group_invitation": "group_invitation",
    "remove_block": "block",
    "take_down_shared_file|resolve_file_report": "public_folder file_report",
    "cancel_upload|append_to_upload": "slot",
    "add_folder_file|add_file_version": "folder_upload",
    "delete_mod": "draft",
    "purge_mod|restore_mod": "archived",
    "edit_mod": "mod_upload",
    "(delete|edit)_tag": "tag",
    "(delete|rename)_game_version": "game_version",
    "(delete|edit)_game|delete_game_cover": "game",
    "delete_page": "custom_page",
    "(approve|refuse)_submission": "submission",
    "resolve_report": "report",
    "delete_comment": "comment",
    "remove_comment": "their_comment",
    "delete_review": "review",
    "remove_review": "their_review",
    "(revoke|redeem)_voucher": "voucher",
    "complete_purchase": "purchase",
    "delete_folder|change_folder": "folder file",
    "delete_folder_file|delete_file_version": "file",
    "(add|remove)_upload_constraint": "upload_type",
}


def _random_name():
    return f"n{secrets.token_hex(5)}"


def _create(user, path, **body):
    return succeeded(user.post(f"/api/v1/{path}", json=body)).json()


class Factory:
    """Creates each object on first use.

    No request gets the actor's own name, password or token to change, so the actor is never locked out.
    """

    def __init__(self, portal, actor):
        self.portal, self.actor, self.admin = portal, actor, portal.admin()

    def sender(self, path):
        # Signing in would end the session that the request came with.
        return self.spare if _OWN_ACCOUNT.match(path) and path != "/api/v1/sessions" else self.actor

    def forget_used(self, operation_id):
        """Forget the objects that a successful request may have used up, so that the next request gets new ones."""
        for pattern, names in _USED_UP_BY.items():
            for name in names.split() if re.fullmatch(pattern, operation_id) else ():
                vars(self).pop(name, None)

    def value(self, method, path, name):
        """Return a valid value for the parameter or field with this name, or None if any value will do."""
        request = f"{method.upper()} {path}"
        for names, pattern, make in _VALUES:
            if name in names.split() and re.search(pattern, request):
                return make(self)
        return None

    def signature_headers(self, body):
        """Return the signature headers that a payment provider would send with this body."""
        timestamp = str(int(time.time()))
        digest = hmac.new(TOP_UP_SECRET.encode(), f"{timestamp}.".encode() + body, hashlib.sha256).hexdigest()
        return {"modyard-timestamp": timestamp, "modyard-signature": digest}

    def _submit(self, author, mod, **diff):
        add = [{"upload": author.upload(mod, f"{_random_name()}.zip", make_zip()), "version": diff.pop("version")}]
        succeeded(author.edit(mod, files={"add": add}, published=True, **diff))
        return self._list_submissions(mod)

    def _list_submissions(self, mod):
        listed = succeeded(self.admin.get("/api/v1/submissions", params={"per_page": 100})).json()["items"]
        return [each["id"] for each in listed if each["mod"]["id"] == mod["id"]]

    def _approve_all(self, author, mod):
        for submission in self._list_submissions(mod):
            succeeded(self.admin.post(f"/api/v1/submissions/{submission}/claim"))
            succeeded(self.admin.post(f"/api/v1/submissions/{submission}/approve"))
        return author.mod(mod)

    @cached_property
    def other(self):
        return self.portal.member()

    @cached_property
    def seller(self):
        return self.portal.member()

    @cached_property
    def spare(self):
        """A user for requests that change an account. It has a session, because a token may not change a password."""
        user = self.portal.member()
        del user.headers["Authorization"]
        _create(user, "sessions", username=user.username, password=user.password)
        user.headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in user.cookies.items())
        return user

    @cached_property
    def bystander(self):
        """The user whom requests promote, suspend and give quotas."""
        return self.portal.member()

    @cached_property
    def spammer(self):
        return self.portal.member()

    @cached_property
    def cleanup(self):
        return _create(self.admin, f"users/{self.portal.member().username}/cleanup", reason="Spam")

    @cached_property
    def token(self):
        return _create(
            self.spare, "tokens", name=_random_name(), username=self.spare.username, password=self.spare.password
        )

    @property
    def other_session(self):
        """A new session of `spare`, besides the one that its requests come with."""
        _create(self.portal.anonymous(), "sessions", username=self.spare.username, password=self.spare.password)
        return succeeded(self.spare.get("/api/v1/sessions")).json()["items"][1]

    @cached_property
    def reset_key(self):
        return re.split("[=#/]", _create(self.admin, f"users/{self.spare.username}/reset-link")["url"])[-1]

    @cached_property
    def sign_up_invitation(self):
        return _create(self.admin, "sign-up/invitations")

    @cached_property
    def addressee(self):
        """A user with an e-mail address that an admin can verify."""
        user = self.portal.member()
        succeeded(user.put("/api/v1/account/email", json={"email": "a@example.org", "password": user.password}))
        return user

    @cached_property
    def mod(self):
        images = {"shot.png": make_image()}
        return self._approve_all(self.actor, self.actor.publish_mod(images=images, version="1.0"))

    @cached_property
    def their_mod(self):
        """Another user's mod, because nobody may vote on, review or buy their own."""
        seller = self.seller
        mod = seller.create_mod()
        self._submit(seller, mod, version="1.0", releases={"1.0": {"price": 1}})
        _create(self.admin, "grants", username=self.actor.username, amount=1000)
        return self._approve_all(seller, mod)

    @cached_property
    def draft(self):
        return self.actor.create_mod()

    @cached_property
    def edited(self):
        return self.actor.publish_mod(version="dev")

    @cached_property
    def mod_upload(self):
        return self.actor.upload(self.edited, f"{_random_name()}.zip", make_zip())

    @cached_property
    def archived(self):
        mod = self.actor.create_mod()
        succeeded(self.actor.delete(f"/api/v1/mods/{mod['id']}"))
        return mod

    @cached_property
    def submission(self):
        [submission] = self._submit(self.other, self.other.create_mod(), version="1.0")
        succeeded(self.admin.post(f"/api/v1/submissions/{submission}/claim"))
        return submission

    @cached_property
    def report(self):
        return _create(self.other, f"mods/{self.mod['id']}/reports", reason="Broken")

    @cached_property
    def comment(self):
        return _create(self.actor, f"mods/{self.their_mod['id']}/comments", text=_random_name())

    @cached_property
    def their_comment(self):
        return _create(self.other, f"mods/{self.their_mod['id']}/comments", text=_random_name())

    @cached_property
    def review(self):
        """A user can have only one review of a mod, and an earlier request may already have written it."""
        reviews = f"mods/{self.their_mod['id']}/reviews"
        listed = succeeded(self.actor.get(f"/api/v1/{reviews}", params={"per_page": 100})).json()["items"]
        own = [each for each in listed if (each["author"] or {}).get("username") == self.actor.username]
        return own[0] if own else _create(self.actor, reviews, stars=4, text="Good")

    @cached_property
    def their_review(self):
        return _create(self.portal.member(), f"mods/{self.their_mod['id']}/reviews", stars=4, text="Good")

    @cached_property
    def group(self):
        group = _create(self.actor, "groups", name=_random_name())
        _create(self.actor, f"groups/{group['id']}/members", username=self.other.username)
        return group

    @cached_property
    def package_upload(self):
        """A checked upload whose manifest offers a README and an icon."""
        game = _create(self.admin, "games", slug=_random_name(), name=_random_name(), profile="bepinex")
        manifest = '{"name": "Lamp", "version_number": "1.0.0"}'
        content = make_zip({"manifest.json": manifest, "README.md": "Light.", "icon.png": make_image(16, 16)})
        upload = self.actor.upload(self.actor.create_mod(game=game["slug"]), "lamp.zip", content)
        eventually(lambda: self.actor.get(f"/api/v1/uploads/{upload}").json()["state"] == "ready")
        return upload

    @cached_property
    def slot(self):
        return succeeded(self.actor.open_slot(self.mod, "part.zip", 100_000)).headers["Location"].rpartition("/")[2]

    @cached_property
    def folder_upload(self):
        content = make_zip()
        headers = {**TUS, "Upload-Length": str(len(content)), "Upload-Metadata": _FOLDER_UPLOAD_METADATA}
        location = succeeded(self.actor.post("/api/v1/uploads", headers=headers)).headers["Location"]
        succeeded(self.actor.send_chunk(location, 0, content))
        return location.rpartition("/")[2]

    @cached_property
    def destination(self):
        return _create(self.actor, "folders", name=_random_name())

    @cached_property
    def folder(self):
        return _create(self.actor, "folders", name=_random_name())

    @cached_property
    def file(self):
        file = _create(
            self.actor, f"folders/{self.folder['id']}/files", upload=self.folder_upload, title=_random_name()
        )
        del self.folder_upload
        return file

    @cached_property
    def public_folder(self):
        folder = _create(self.other, "folders", name=_random_name())
        grant = {"kind": "everyone", "privileges": ["read"]}
        succeeded(self.other.put(f"/api/v1/folders/sharing/{folder['id']}/grants", json=grant))
        return folder

    @cached_property
    def file_report(self):
        return _create(self.admin, f"shared-files/{self.public_folder['id']}/reports", reason="Spam")

    @cached_property
    def group_invitation(self):
        inviter = self.portal.member()
        group = _create(inviter, "groups", name=_random_name())
        _create(inviter, f"groups/{group['id']}/members", username=self.actor.username)
        return group

    @cached_property
    def block(self):
        return _create(self.actor, "blocks", username=self.portal.member().username)

    @cached_property
    def tag(self):
        return _create(self.admin, "tags", name=_random_name())["name"]

    @cached_property
    def game_version(self):
        return _create(self.admin, "game-versions", name=_random_name())["name"]

    @cached_property
    def game(self):
        game = self.admin.create_game("custom")
        return succeeded(self.admin.put(f"/api/v1/games/{game['slug']}/cover", content=make_image())).json()

    @cached_property
    def custom_page(self):
        return _create(self.admin, "pages", slug=_random_name(), title="Rules", text="Be kind.", in_footer=False)

    @cached_property
    def upload_type(self):
        created = _create(self.admin, "upload-types", name=_random_name())
        _create(self.admin, f"upload-types/{created['id']}/constraints", media_type="text/plain", max_size=1000)
        return created

    @cached_property
    def voucher(self):
        return _create(self.admin, "vouchers", amount=5)["items"][0]

    @cached_property
    def purchase(self):
        url = _create(self.actor, "purchases", elements=[f"{self.their_mod['element_id']}@1.0"])["url"]
        return re.search("purchases/([^/?]+)", url)[1]


_FOLDER_UPLOAD_METADATA = (
    f"filename {base64.b64encode(b'work.zip').decode()},purpose {base64.b64encode(b'folder').decode()}"
)
_MODERATION_PATH = "/(reports|remove|dismiss)$"

# Each row has field names, a pattern for "METHOD /path", and a function that makes the value. The first match wins.
_VALUES = (
    ("invitation_id", "sign-up/", lambda p: p.sign_up_invitation["id"]),
    ("invitation key", "/api/v1/(users$|sign-up/)", lambda p: p.sign_up_invitation["key"]),
    ("username", "/email-verification$", lambda p: p.addressee.username),
    ("email", "/email-verification$", lambda p: "a@example.org"),
    ("username", "POST /api/v1/(users|setup|sign-in.*)$", lambda p: _random_name()),
    ("username account", _OWN_ACCOUNT.pattern, lambda p: p.spare.username),
    ("password current_password", _OWN_ACCOUNT.pattern, lambda p: p.spare.password),
    ("password new_password", "", lambda p: secrets.token_urlsafe(16)),
    ("email", "", lambda p: f"{_random_name()}@example.org"),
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
    ("slug", "POST /api/v1/(games|pages)$", lambda p: _random_name()),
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
    ("name title reference", "", lambda p: _random_name()),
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
    ("Upload-Metadata", "", lambda p: _FOLDER_UPLOAD_METADATA),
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
