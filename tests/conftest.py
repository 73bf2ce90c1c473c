import contextlib
import gc
import os
import secrets

import pytest
from hypothesis.internal.conjecture import providers

pytest.register_assert_rewrite("tests.harness")

from tests.harness.chromium import running_chromium  # noqa: E402
from tests.harness.portal import DistributedPortal, EmbeddedPortal, Portal, opened  # noqa: E402
from tests.harness.scratch import MEMORY, fits_in_memory  # noqa: E402
from tests.harness.servers import running_postgres, running_rabbitmq  # noqa: E402

LOG_LINES_SHOWN = 25
# Each group is one worker's, so that what is dear to start is started once. The first that fits is taken.
GROUPS = {
    "broker": {"distributed", "rabbitmq"},
    "embedded": {"embedded", "reviewed", "shop", "browser"},
}
# Most quick tests share the embedded portal, and one worker cannot keep two cores busy with them.
QUICK_GROUPS = {"broker": GROUPS["broker"], "pages": {"reviewed", "shop", "browser"}, "embedded": {"embedded"}}


def pytest_configure():
    # Hypothesis would parse all our source for constants to try, so that any edit changed what a seed draws.
    providers._get_local_constants = lambda: providers._local_constants
    if fits_in_memory():
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))


def _needs(item):
    parameters = getattr(item, "callspec", None) and item.callspec.params.values()
    return {*item.fixturenames, *(value for value in parameters or () if isinstance(value, str))}


def pytest_itemcollected(item):
    named = _needs(item)
    if named & {*GROUPS["broker"], "start_portal"} and not item.get_closest_marker("distributed_core"):
        item.add_marker(pytest.mark.slow)
    if item.get_closest_marker("xdist_group"):
        return
    groups = GROUPS if item.get_closest_marker("slow") else QUICK_GROUPS
    item.add_marker(pytest.mark.xdist_group(next((name for name, needs in groups.items() if named & needs), "rest")))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    # Playwright keeps an event loop running in the main thread, after which no async test can start its own.
    # An idle portal costs too, so those that few tests need are started late.
    items.sort(key=lambda item: ("browser" in item.fixturenames, bool({"reviewed", "shop"} & _needs(item))))


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through all that was imported


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Show the end of the portal's logs with a failure."""
    report = yield
    if report.failed:
        values = [*(getattr(item, "funcargs", None) or {}).values(), *getattr(item, "own_portals", ())]
        for portal in {value for value in values if isinstance(value, Portal)}:
            for part in sorted(portal.parts.keys() - {"broker", "database"}):
                if lines := portal.log(part).splitlines()[-LOG_LINES_SHOWN:]:
                    report.sections.append((f"{portal.parts[part].log}", "\n".join(lines)))
    return report


@pytest.fixture(scope="session")
def shared():
    """The session's servers and portals that have been started so far, by fixture name."""
    return {}


@pytest.fixture(autouse=True)
def _restart_what_the_test_stopped(shared):
    """A test that fails with the broker down must not take the following ones with it."""
    yield
    down = [shared[name] for name in ("postgres", "rabbitmq") if name in shared and not shared[name].running]
    for server in down:
        server.start()
    for portal in (shared[name] for name in ("embedded", "distributed") if name in shared):
        portal.revive()
        if portal.profile == "distributed":
            # Also when the test itself started a server again: the services take a moment to reconnect.
            portal.wait_until_ready()


@pytest.fixture(scope="session")
def postgres(tmp_path_factory, shared):
    with running_postgres(tmp_path_factory.mktemp("postgresql")) as shared["postgres"]:
        yield shared["postgres"]


@pytest.fixture(scope="session")
def rabbitmq(tmp_path_factory, shared):
    with running_rabbitmq(tmp_path_factory.mktemp("rabbitmq")) as shared["rabbitmq"]:
        yield shared["rabbitmq"]


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database_url(request):
    """None for SQLite, else the URL of an empty PostgreSQL database."""
    if request.param == "sqlite":
        yield None
        return
    postgres = request.getfixturevalue("postgres")
    url = postgres.fresh_url()
    yield url
    postgres.start()
    postgres.drop(url)


@pytest.fixture(scope="session")
def embedded(tmp_path_factory, shared):
    with opened(EmbeddedPortal(tmp_path_factory.mktemp("embedded"))) as shared["embedded"]:
        yield shared["embedded"]


@pytest.fixture(scope="session")
def distributed(tmp_path_factory, shared, postgres, rabbitmq):
    with opened(DistributedPortal(tmp_path_factory.mktemp("distributed"), postgres, rabbitmq)) as shared["distributed"]:
        yield shared["distributed"]


@pytest.fixture(scope="session")
def reviewed(tmp_path_factory):
    """An embedded portal on which every member's file waits for a reviewer."""
    with opened(EmbeddedPortal(tmp_path_factory.mktemp("reviewed"), MODYARD_REVIEW="all")) as portal:
        yield portal


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """An embedded portal whose store is on."""
    settings = {"MODYARD_STORE": "on", "MODYARD_STORE_TOP_UP_SECRET": secrets.token_hex(32)}
    with opened(EmbeddedPortal(tmp_path_factory.mktemp("shop"), **settings)) as portal:
        yield portal


@pytest.fixture(scope="session", params=["embedded", "distributed"])
def portal(request):
    # pytest tears this fixture down whenever its parameter changes. It only points at the portals, so they stay up.
    return request.getfixturevalue(request.param)


@pytest.fixture
def start_portal(request, tmp_path_factory):
    """`start_portal("embedded", MODYARD_RATE_LIMITS="on")`: a portal for this test alone."""
    request.node.own_portals = []
    with contextlib.ExitStack() as stack:

        def start(profile, **env):
            data = tmp_path_factory.mktemp(f"own-{profile}")
            if profile == "embedded":
                portal = EmbeddedPortal(data, **env)
            else:
                assert profile == "distributed", f"there is no profile named {profile}"
                portal = DistributedPortal(data, *map(request.getfixturevalue, ("postgres", "rabbitmq")), **env)
            request.node.own_portals.append(portal)
            return stack.enter_context(opened(portal))

        yield start


@pytest.fixture(scope="session")
def browser():
    with running_chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A page with its own cookies."""
    context = browser.new_context()
    yield context.new_page()
    context.close()
