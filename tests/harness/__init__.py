"""Starts real portals and servers for the tests and the benchmarks, and provides clients for them."""

from tests.harness.poll import eventually
from tests.harness.portal import DistributedPortal, EmbeddedPortal, Portal, running_portal
from tests.harness.samples import make_image, make_screenshot, make_zip, new_zip
from tests.harness.user import User

__all__ = [
    "DistributedPortal",
    "EmbeddedPortal",
    "Portal",
    "User",
    "eventually",
    "make_image",
    "make_screenshot",
    "make_zip",
    "new_zip",
    "running_portal",
]
