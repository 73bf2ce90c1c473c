import pytest

from modyard_client.elements.definitions import Definition, Release
from modyard_client.elements.requirements import parse, parse_argument
from modyard_formats.requirements import RequirementError, pin


@pytest.mark.parametrize(
    ("bounds", "version", "is_met"),
    [
        (">4.2.2", "4.2.19", True),
        (">=1.0,<2", "2.0", False),
        (">=1.2.0", "v1.2", True),
        ("<=1.2", "1.2.0", True),
        (">=1.0", "1.0-beta", False),
        (">=9", "1:0.1", True),
        ("!=1.1", "1.1", False),
        ("1.1", "1.10", False),
    ],
)
def test_a_range_compares_numbers_and_not_spelling(bounds, version, is_met):
    assert parse(f"mod.a@{bounds}").matches(Definition("mod.a"), Release(version, version)) is is_met


@pytest.mark.parametrize(
    "version",
    [
        "1,5",
        ">1",
        "=1",
        "a|b",
        "100%",
        "0.6 Beta",
        "me@home",
        "^1",
        "~1",
        "*",
        "1.8.x",
        "1 <2",
        "1 - 2",
        "1.20+",
        "[1,2)",
    ],
)
def test_any_version_can_be_required_exactly(version):
    assert parse_argument(pin("mod.a", version)).matches(Definition("mod.a"), Release(version, version))


@pytest.mark.parametrize(
    "text", ["", "mod.a@", "mod.a@>=", "mod a", "mod.a |", "../a", "a" * 3000, "mod.a@^one", "mod.a@1,2"]
)
def test_text_that_is_not_a_requirement_is_refused(text):
    with pytest.raises(RequirementError):
        parse_argument(text)
