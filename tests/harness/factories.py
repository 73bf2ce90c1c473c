"""Creates real mods, users and other objects for requests to refer to, so that they get past the 404."""

import hashlib
import hmac
import re
import secrets
import time
from functools import cached_property

from tests.harness.field_values import FOLDER_UPLOAD_METADATA, OWN_ACCOUNT, VALUES, random_name
from tests.harness.poll import eventually
from tests.harness.samples import make_image, make_zip
from tests.harness.user import TUS, succeeded

TOP_UP_SECRET = secrets.token_hex(32)
SETTINGS = {"MODYARD_STORE": "on", "MODYARD_STORE_TOP_UP_SECRET": TOP_UP_SECRET, "MODYARD_REVIEW": "all"}
"""The settings that a portal needs for all of these objects to exist."""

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
        return self.spare if OWN_ACCOUNT.match(path) and path != "/api/v1/sessions" else self.actor

    def forget_used(self, operation_id):
        """Forget the objects that a successful request may have used up, so that the next request gets new ones."""
        for pattern, names in _USED_UP_BY.items():
            for name in names.split() if re.fullmatch(pattern, operation_id) else ():
                vars(self).pop(name, None)

    def value(self, method, path, name):
        """Return a valid value for the parameter or field with this name, or None if any value will do."""
        request = f"{method.upper()} {path}"
        for names, pattern, make in VALUES:
            if name in names.split() and re.search(pattern, request):
                return make(self)
        return None

    def signature_headers(self, body):
        """Return the signature headers that a payment provider would send with this body."""
        timestamp = str(int(time.time()))
        digest = hmac.new(TOP_UP_SECRET.encode(), f"{timestamp}.".encode() + body, hashlib.sha256).hexdigest()
        return {"modyard-timestamp": timestamp, "modyard-signature": digest}

    def _submit(self, author, mod, **diff):
        add = [{"upload": author.upload(mod, f"{random_name()}.zip", make_zip()), "version": diff.pop("version")}]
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
            self.spare, "tokens", name=random_name(), username=self.spare.username, password=self.spare.password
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
        return self.actor.upload(self.edited, f"{random_name()}.zip", make_zip())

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
        return _create(self.actor, f"mods/{self.their_mod['id']}/comments", text=random_name())

    @cached_property
    def their_comment(self):
        return _create(self.other, f"mods/{self.their_mod['id']}/comments", text=random_name())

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
        group = _create(self.actor, "groups", name=random_name())
        _create(self.actor, f"groups/{group['id']}/members", username=self.other.username)
        return group

    @cached_property
    def package_upload(self):
        """A checked upload whose manifest offers a README and an icon."""
        game = _create(self.admin, "games", slug=random_name(), name=random_name(), profile="bepinex")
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
        headers = {**TUS, "Upload-Length": str(len(content)), "Upload-Metadata": FOLDER_UPLOAD_METADATA}
        location = succeeded(self.actor.post("/api/v1/uploads", headers=headers)).headers["Location"]
        succeeded(self.actor.send_chunk(location, 0, content))
        return location.rpartition("/")[2]

    @cached_property
    def destination(self):
        return _create(self.actor, "folders", name=random_name())

    @cached_property
    def folder(self):
        return _create(self.actor, "folders", name=random_name())

    @cached_property
    def file(self):
        file = _create(self.actor, f"folders/{self.folder['id']}/files", upload=self.folder_upload, title=random_name())
        del self.folder_upload
        return file

    @cached_property
    def public_folder(self):
        folder = _create(self.other, "folders", name=random_name())
        grant = {"kind": "everyone", "privileges": ["read"]}
        succeeded(self.other.put(f"/api/v1/folders/sharing/{folder['id']}/grants", json=grant))
        return folder

    @cached_property
    def file_report(self):
        return _create(self.admin, f"shared-files/{self.public_folder['id']}/reports", reason="Spam")

    @cached_property
    def group_invitation(self):
        inviter = self.portal.member()
        group = _create(inviter, "groups", name=random_name())
        _create(inviter, f"groups/{group['id']}/members", username=self.actor.username)
        return group

    @cached_property
    def block(self):
        return _create(self.actor, "blocks", username=self.portal.member().username)

    @cached_property
    def tag(self):
        return _create(self.admin, "tags", name=random_name())["name"]

    @cached_property
    def game_version(self):
        return _create(self.admin, "game-versions", name=random_name())["name"]

    @cached_property
    def game(self):
        game = self.admin.create_game("custom")
        return succeeded(self.admin.put(f"/api/v1/games/{game['slug']}/cover", content=make_image())).json()

    @cached_property
    def custom_page(self):
        return _create(self.admin, "pages", slug=random_name(), title="Rules", text="Be kind.", in_footer=False)

    @cached_property
    def upload_type(self):
        created = _create(self.admin, "upload-types", name=random_name())
        _create(self.admin, f"upload-types/{created['id']}/constraints", media_type="text/plain", max_size=1000)
        return created

    @cached_property
    def voucher(self):
        return _create(self.admin, "vouchers", amount=5)["items"][0]

    @cached_property
    def purchase(self):
        url = _create(self.actor, "purchases", elements=[f"{self.their_mod['element_id']}@1.0"])["url"]
        return re.search("purchases/([^/?]+)", url)[1]
