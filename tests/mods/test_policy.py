"""There is one access policy: nothing else compares owner ids, and its SQL form agrees with its Python form."""

import itertools
import re
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import pytest
from sqlalchemy import create_engine, select, text

from modyard_contracts import access
from modyard_contracts.accounts import Identity, Role, Scope
from modyard_mods import policy
from modyard_mods.tables import Mod

ROOT = Path(__file__).parents[2]
POLICY_FILES = {Path(access.__file__).resolve(), Path(policy.__file__).resolve()}

# These services have other things with an `owner_id`, such as folders, so only `mod.owner_id` and the like count there.
SERVICES_WITH_OTHER_OWNERS = {"accounts", "folders", "uploads"}
ANY_OWNER_ID = r"(?:\w*owner_id\b)"
MOD_OWNER_ID = r"(?:(?:mod|state|found)\w*(?:\[\w+\])?\.owner_id\b)"
AUTHOR_IN_JSON = r"""(?:mod(?:\.author\.(?:id|username)\b|\[["']author["']\]\[["'](?:id|username)["']\]))"""


def compares_owner(line, owner_id=ANY_OWNER_ID):
    owner = f"(?:{owner_id}|{AUTHOR_IN_JSON})"
    on_the_left = rf"{owner}[\"'\])]*(?: \| string)?(?: [=!]= | (?:not )?in [\w(\[{{]|\.(?:in_|not_in)\()"
    on_the_right = rf"[=!]= [\w.(\[\]\"']*{owner}"
    in_a_tuple = rf"(?:if|and|or|not|return|=) [\w.]+ (?:not )?in [(\[{{][\w., ]*{owner}"
    return bool(re.search(f"{on_the_left}|{on_the_right}|{in_a_tuple}", line))


def source_lines():
    for pattern in ("services/*/modyard_*", "*/modyard_*"):
        for package in ROOT.glob(pattern):
            for path in package.rglob("*"):
                if path.suffix in (".py", ".html", ".js") and path.resolve() not in POLICY_FILES:
                    yield from ((package.parent.name, path, line) for line in path.read_text().splitlines())


def test_only_the_policy_compares_a_mods_owner_id():
    offenders = [
        f"{path.relative_to(ROOT)}: {line.strip()}"
        for service, path, line in source_lines()
        if ("owner_id" in line or "author" in line)
        and compares_owner(line, MOD_OWNER_ID if service in SERVICES_WITH_OTHER_OWNERS else ANY_OWNER_ID)
    ]
    assert not offenders, "Ask modyard_contracts.access instead."


@pytest.mark.parametrize(
    "line",
    [
        "if mod.owner_id == user_id:",
        "by_admin = user.id != ware.mod.owner_id",
        "query.where(Mod.owner_id.in_(ids))",
        "if reviewer.id in (post.author_id, mod.owner_id):",
        'own = str(viewer.id) == mod["author"]["id"]',
        "{% if viewer.id | string == mod.author.id %}",
        "{% if mod.author.username != viewer.username %}",
    ],
)
def test_the_search_for_comparisons_finds_each_way_to_write_one(line):
    assert compares_owner(line)


def test_the_sql_form_selects_the_mods_that_the_python_form_allows():
    author_id, other_id = uuid4(), uuid4()
    mods = [SimpleNamespace(id=uuid4(), owner_id=owner_id) for owner_id in (author_id, author_id, other_id)]
    engine = create_engine("sqlite://")
    with engine.begin() as connection:
        connection.execute(text(f"CREATE TABLE {Mod.__tablename__} (id, owner_id)"))
        rows = [{"id": mod.id.hex, "owner_id": mod.owner_id.hex} for mod in mods]
        connection.execute(text(f"INSERT INTO {Mod.__tablename__} VALUES (:id, :owner_id)"), rows)
        users, bindings = (author_id, other_id, uuid4()), (None, mods[0].id, mods[2].id)
        for user_id, role, scopes, bound in itertools.product(users, Role, (Scope, [Scope.READ], []), bindings):
            user = Identity(id=user_id, username="ada", role=role, scopes=frozenset(scopes), bound_mod_id=bound)
            forms = (policy.own_mods_of(user), access.is_author), (policy.editable_by(user), access.may_edit)
            for condition, rule in forms:
                selected = set(connection.scalars(select(Mod.id).where(condition)))
                assert selected == {mod.id for mod in mods if rule(mod, user)}, (rule.__name__, user)
    engine.dispose()


@pytest.mark.parametrize(
    ("rule", "allowed"),
    [
        (access.is_author, {"author", "reviewing author", "admin author"}),
        (access.may_edit, {"author", "reviewing author", "admin author", "admin"}),
        (access.may_see_analytics, {"author", "reviewing author", "admin author", "admin"}),
        (access.may_manage_comments, {"author", "reviewing author", "admin author", "admin"}),
        (access.may_vote, {"player", "reviewer", "admin"}),
        (access.may_write_review, {"player", "reviewer", "admin"}),
        (access.may_moderate_comments, {"reviewer", "admin", "admin author"}),
    ],
)
def test_each_rule_allows_exactly_these_users(rule, allowed):
    mod = access.Authorship.from_json({"author": {"id": str(uuid4())}})
    users = {
        "player": (uuid4(), Role.MEMBER),
        "reviewer": (uuid4(), Role.REVIEWER),
        "admin": (uuid4(), Role.ADMIN),
        "author": (mod.owner_id, Role.MEMBER),
        "reviewing author": (mod.owner_id, Role.REVIEWER),
        "admin author": (mod.owner_id, Role.ADMIN),
    }
    for name, (user_id, role) in users.items():
        user = Identity(id=user_id, username="ada", role=role, scopes=frozenset(Scope))
        assert rule(mod, user) == (name in allowed), name
    assert not rule(mod, None)


@pytest.mark.parametrize("role", Role)
def test_a_bound_token_has_no_right_to_its_users_other_mods(role):
    other = SimpleNamespace(id=uuid4(), owner_id=uuid4(), public=False, in_review=True, archived=False)
    user = Identity(id=other.owner_id, username="ada", role=role, scopes=frozenset(Scope), bound_mod_id=uuid4())
    rules = [rule for name, rule in vars(access).items() if name.startswith("may_")]
    assert not [rule for rule in (*rules, access.is_author, access.is_exempt_from_payment) if rule(other, user)]
    assert access.may_edit(access.Authorship(user.id, user.bound_mod_id), user)


def test_the_released_names_are_the_same_rules():
    assert (access.is_in_charge, access.need_not_buy) == (access.may_edit, access.may_download_without_buying)
