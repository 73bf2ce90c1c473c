"""What a release let a program import from `modyard_contracts` can still be imported."""

import inspect
from importlib import import_module
from pathlib import Path

RELEASED = Path(__file__).parents[2] / "contracts" / "released" / "python-names.txt"


def is_available(line):
    """A line is `module.NAME`, `module.Class.member` or `module.function(parameter,parameter)`."""
    path, _, parameters = line.removesuffix(")").partition("(")
    module, name, *members = path.split(".")
    value = getattr(import_module(f"modyard_contracts.{module}"), name, None)
    if value is None:
        return False
    if members:
        return hasattr(value, members[0]) or any(members[0] in inspect.get_annotations(base) for base in value.__mro__)
    released = parameters.split(",") if parameters else []
    return not released or list(inspect.signature(value).parameters)[: len(released)] == released


def test_every_released_name_member_and_parameter_is_still_there():
    assert [line for line in RELEASED.read_text().split() if not is_available(line)] == []


def test_a_missing_name_member_or_parameter_is_noticed():
    assert not any(map(is_available, ["mods.Gone", "mods.ModState.gone", "access.may_see(mod,gone)"]))
