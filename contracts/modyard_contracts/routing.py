"""Which queue receives which events.

Every process declares all of these queues before it publishes, so no event is lost because its consumer has not started
yet. A service checks its handlers against this table when it starts. "Adding an event" in docs/development.md lists the
steps.
"""

from collections.abc import Mapping

from modyard_contracts.accounts import AccountClosed, UserStatusChanged
from modyard_contracts.audit import ActionTaken
from modyard_contracts.base import Event
from modyard_contracts.downloads import DownloadTotalsChanged, FileDownloaded, TransfersLogged
from modyard_contracts.folders import UploadFiled
from modyard_contracts.groups import GroupDisbanded
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import MOD_EVENTS, FilesPurged, ModPurged, UploadsAttached
from modyard_contracts.rebuilding import NodeRebuilt
from modyard_contracts.uploads import REGISTRY_EVENTS, UploadReceived
from modyard_contracts.votes import DiscussionTotalsChanged, VoteCast, VoteTotalsChanged

QUEUES: Mapping[str, tuple[type[Event], ...]] = {
    "uploads": (ImagePrepared, ImageRefused, ModPurged, UploadFiled, UploadsAttached, UserStatusChanged),
    "mods": (
        AccountClosed,
        ActionTaken,
        DiscussionTotalsChanged,
        DownloadTotalsChanged,
        UserStatusChanged,
        VoteTotalsChanged,
    ),
    # Media has two queues, so that a backlog of images to convert never delays the withdrawal of an image.
    "media.uploads": (UploadReceived,),
    "media.mods": (*MOD_EVENTS, FilesPurged),
    "downloads": (TransfersLogged, ModPurged),
    "votes": (*MOD_EVENTS, AccountClosed, UserStatusChanged),
    "store": MOD_EVENTS,
    "folders": (AccountClosed, GroupDisbanded, UserStatusChanged),
}

INSTANCE_QUEUES: Mapping[str, tuple[type[Event], ...]] = {"node": (*MOD_EVENTS, FilesPurged, NodeRebuilt)}
"""Each running instance has a queue of its own, and catches up on what came before it from a snapshot."""

ANALYTICS: tuple[type[Event], ...] = (FileDownloaded, VoteCast)
"""Published for consumers outside the portal."""

NOTICES: tuple[type[Event], ...] = REGISTRY_EVENTS
"""Published to the exchange for outside consumers that bind their own queue. The portal does not store them."""

EVENTS: Mapping[str, type[Event]] = {
    event.type: event
    for events in (*QUEUES.values(), *INSTANCE_QUEUES.values(), ANALYTICS, NOTICES)
    for event in events
}
