"""Finds the file that a URL refers to in the node's read model of the mods, and checks that the caller may have it."""

from modyard_chassis.problems import Unavailable
from modyard_chassis.read_models import ReadModel
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_download_without_buying, may_see, may_see_withheld
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_downloads.node.catalog.authorized_download import AuthorizedDownload
from modyard_downloads.node.catalog.file_address import FileAddress
from modyard_downloads.node.catalog.grants import GrantSigner
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.catalog.paywall import ViewerLoader, require_purchase


class FileCatalog:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self.mods = ReadModel(runtime, ModState, MOD_SNAPSHOT)
        self._grants = runtime.get(GrantSigner)
        self._last_sync = runtime.get(LastSync)

    async def authorize(self, address: FileAddress, load_viewer: ViewerLoader | None) -> AuthorizedDownload | None:
        """Return None if the file does not exist or is hidden from the caller.

        `load_viewer` is not called for a free, public file, so such downloads do not depend on the accounts service.
        It is called for an unknown mod just as for a hidden one, so that not even its errors tell the two apart.
        """
        if self._last_sync.is_expired:
            raise Unavailable("mods service")

        def has_requested_file(mod: ModState) -> bool:
            download = self._authorize_anonymous(address, mod)
            file = download.file if download else address.find_paid_file(mod)
            return file is not None and address.stamp in (None, stamp(file.sha256))

        mod = await self.mods.find(address.slug, is_sufficient=has_requested_file)
        anonymous = self._authorize_anonymous(address, mod) if mod else None
        withheld = address.find_withheld_file(mod) if mod else None
        paid = address.find_paid_file(mod) if mod else None
        if mod and ((anonymous and anonymous.grant) or (may_see(mod, None) and not withheld and not paid)):
            return anonymous
        if load_viewer is None:  # The answer depends on the user, whom neither nginx nor a remote node knows.
            return None
        if withheld or not paid:
            viewer = await load_viewer()
            if mod and viewer and may_see_withheld(mod, viewer):
                file = withheld or address.find_file(mod.approved)
                # A reviewer gets the files that are in review, but not the approved files that others pay for.
                if file and (withheld or not file.price or may_download_without_buying(mod, viewer)):
                    return AuthorizedDownload(mod, file, address.version, self._grants.sign(file.id))
        if mod and paid:
            bought = not may_download_without_buying(
                mod, await require_purchase(self._runtime, load_viewer, [(mod, paid)])
            )
            return AuthorizedDownload(mod, paid, address.version, self._grants.sign(paid.id, bought=bought), bought)
        return anonymous

    def _authorize_anonymous(self, address: FileAddress, mod: ModState) -> AuthorizedDownload | None:
        """Authorize what needs no sign-in: a free, public file, or a file for which the URL has a valid grant."""
        if mod.archived:
            return None
        approved = address.find_file(mod.approved)
        for file in (address.find_withheld_file(mod), approved):
            if file and self._grants.verify(address.grant, file.id):
                return AuthorizedDownload(mod, file, address.version, address.grant)
        if approved is None or not may_see(mod, None):
            return None
        if not approved.price:
            return AuthorizedDownload(mod, approved, address.version)
        if self._grants.verify(address.grant, approved.id, bought=True):
            return AuthorizedDownload(mod, approved, address.version, address.grant, bought=True)
        return None
