"""Turns rows into the JSON that `schemas` describes.

It builds no models, which would double the cost of these hot paths.
"""

from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

from pydantic_core import from_json, to_json
from sqlalchemy import Row

from modyard_contracts.addresses import Size, background_url, image_urls, whole_image_url
from modyard_mods.catalogue.replacements import REPLACEMENT_COLUMN, parse_replacement
from modyard_mods.catalogue.schemas import ModCard, ModView
from modyard_mods.dependencies.related import parse_related_mods
from modyard_mods.descriptions.addresses import describe_missing
from modyard_mods.tables import Mod

_AUTHOR_COLUMNS = ("owner_id", "owner_name")
CARD_COLUMNS = [column for column in Mod.__table__.columns if column.name in (*ModCard.model_fields, *_AUTHOR_COLUMNS)]
_CARD_NAMES = [column.name for column in CARD_COLUMNS]
_VIEW_ONLY = {*ModView.model_fields, "contents", "whole_contents", "file_downloads"}.difference(_CARD_NAMES)
VIEW_COLUMNS = [*CARD_COLUMNS, *(each for each in Mod.__table__.columns if each.name in _VIEW_ONLY), REPLACEMENT_COLUMN]
_VIEW_NAMES = [column.name for column in VIEW_COLUMNS]


def serialize_page(
    rows: Sequence[Row[Any]],
    sizes: tuple[Size, ...],
    review_status: Mapping[UUID, dict[str, Any]],
    *,
    total: int,
    corrected: bool,
) -> bytes:
    """Each row must start with `CARD_COLUMNS`."""
    cards = [build_card(_CARD_NAMES, row, sizes) for row in rows]
    if review_status:
        cards = [card | review_status[card["id"]] for card in cards]
    return to_json({"items": cards, "total": total, "corrected": corrected})


def serialize_mod(
    row: Row[Any], sizes: tuple[Size, ...], places: Mapping[str, int] | None, *, for_editor: bool
) -> bytes:
    """The row must start with `VIEW_COLUMNS`.

    If `places` (in the review queue) is given, files that are not approved are included.
    """
    mod = build_card(_VIEW_NAMES, row, sizes) | parse_related_mods(row)
    approved, all_files = mod.pop("contents"), mod.pop("whole_contents")
    mod |= from_json(approved if places is None else all_files)
    mod["description_notes"] = row.description_notes + describe_missing(row.description_html) if for_editor else []
    counts = mod.pop("file_downloads")
    for file in mod["files"]:
        file["downloads"] = counts.get(file["id"], 0)
        if places:
            file["place"] = places.get(file["id"])
    for image in mod["images"]:
        add_image_urls(image, mod["slug"], sizes)
    mod["background_url"] = mod["background"]["url"] if mod["background"] else background_url(mod["slug"], None)
    return to_json(mod)


def build_card(names: list[str], row: Row[Any], sizes: tuple[Size, ...]) -> dict[str, Any]:
    card: dict[str, Any] = dict(zip(names, row, strict=False))
    card["author"] = {"id": card.pop("owner_id"), "username": card.pop("owner_name")}
    if card["cover"]:
        card["cover"] = from_json(card["cover"])
        add_image_urls(card["cover"], card["slug"], sizes)
    if card["icon"]:
        card["icon"] = from_json(card["icon"])
    if "replacement" in card:
        card["replacement"] = parse_replacement(card["replacement"])
    return card


def add_image_urls(image: dict[str, Any], slug: str, sizes: tuple[Size, ...]) -> None:
    image["urls"] = image_urls(slug, image["name"], image["sha256"], sizes)
    image["whole_url"] = whole_image_url(slug, image["name"], image["sha256"])
