"""Adding, renaming and removing labels. Names ignore case, and a change is applied to every mod that has the label."""

from collections.abc import Iterable, Sequence

from sqlalchemy import exists, select
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Invalid, NotFound
from modyard_contracts.mods import DEFAULT_GAME
from modyard_formats.names import remove_direction_controls
from modyard_mods.catalogue.facets import facet_key, replace_facet
from modyard_mods.catalogue.tables import facets
from modyard_mods.games.access import lock_game
from modyard_mods.labels.propagation import add_to_matching_releases, replace_on_mods
from modyard_mods.labels.queries import load_names
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.tables import Mod


async def lock_tags(transaction: Transaction, game: str, names: Sequence[str]) -> list[str]:
    """Return those of the tags that the game's mods can have, and keep them from changing.

    Call this before locking the mod: `rename_label` takes its locks in that order, so the two cannot deadlock.
    """
    keys = [facet_key(LabelKind.TAG, name, owner) for name in names for owner in (game, None)]
    return list(await transaction.scalars(select(Label.name).where(Label.facet.in_(keys)).with_for_update(read=True)))


def resolve_labels(kind: LabelKind, game: str, known: Iterable[str], names: Sequence[str], field: str) -> list[str]:
    """Return the labels as `known` spells them, and refuse unknown ones."""
    spellings = {name.casefold(): name for name in known}
    advice = f"Choose one from {_get_list_url(kind, game)}, or ask an admin to add it there."
    if unknown := [
        FieldError(field=f"{field}.{index}", detail=f"There is no {kind.display_name} '{name}'. {advice}")
        for index, name in enumerate(names)
        if name.casefold() not in spellings
    ]:
        raise Invalid(f"{kind}_unknown", unknown[0].detail, errors=unknown)
    return kind.sort_names({spellings[name.casefold()] for name in names})


async def add_label(
    transaction: Transaction,
    kind: LabelKind,
    name: str,
    description: str = "",
    group: str | None = None,
    *,
    game: str | None = None,
) -> Label:
    """Without a game, a tag is shared, and any other label is the default game's.

    A new game version can mark mods as stale. Call `refresh_stale_mods` after the commit.
    """
    game = game or (None if kind is LabelKind.TAG else DEFAULT_GAME)
    if game:
        await lock_game(transaction, game, "game")
    label = Label(kind=kind, description=description, group=group)
    await _store_name(transaction, label, game, name)
    if game and kind is LabelKind.GAME_VERSION:
        await add_to_matching_releases(transaction, game, [name])
    return label


async def replace_labels(transaction: Transaction, game: str, kind: LabelKind, names: Sequence[str]) -> None:
    """Make these the locked game's own labels. One that a mod has is not removed, because a list is easily mistyped."""
    wanted = {name.casefold(): name for name in reversed(names)}
    labels = (await transaction.scalars(select(Label).where(Label.kind == kind, Label.game == game))).all()
    unclaimed = wanted.keys() - {label.name.casefold() for label in labels}
    for label in labels:
        key = label.name.casefold()
        # A stored name with direction controls comes back in the list without them.
        if (cleaned := remove_direction_controls(key)) in unclaimed:
            unclaimed.remove(key := cleaned)
        if name := wanted.get(key):
            await rename_label(transaction, label, name)
        elif await transaction.scalar(select(exists().where(facets.c.facet == label.facet))):
            advice = "take it off them" if kind is LabelKind.LOADER else f"delete it from the {kind.display_name}s"
            detail = f"Some mods have the {kind.display_name} '{label.name}'. Keep it in the list, or first {advice}."
            raise Conflict(f"{kind}_in_use", detail, field=f"{kind}s")
        else:
            await remove_label(transaction, label)
    existing = {name.casefold() for name in await load_names(transaction, kind, game)}
    added = [name for key, name in wanted.items() if key not in existing]
    transaction.add_all(
        Label(facet=facet_key(kind, name, game), kind=kind, game=game, name=name, description="") for name in added
    )
    if added and kind is LabelKind.GAME_VERSION:
        await add_to_matching_releases(transaction, game, added)


async def lock_label(transaction: Transaction, kind: LabelKind, game: str | None, name: str) -> Label:
    """Without a game, this finds a label that all games share, or else the default game's."""
    await lock_game(transaction, game or DEFAULT_GAME)
    keys = {facet_key(kind, name, game), facet_key(kind, name, game or DEFAULT_GAME)}
    label = await transaction.scalar(select(Label).where(Label.facet.in_(keys)).with_for_update())
    if label is None:
        advice = "" if game else " If it belongs to one game, add `?game=` and the game's slug."
        raise NotFound(f"{kind}_not_found", f"There is no such {kind.display_name}.{advice}")
    return label


async def rename_label(transaction: Transaction, label: Label, name: str) -> None:
    kind, old_name = LabelKind(label.kind), label.name
    if name != old_name:
        await _store_name(transaction, label, label.game, name)
        await replace_on_mods(transaction, kind, label.game, old_name, name)
        await replace_facet(transaction, kind, label.game, old_name, name)


async def move_tag(transaction: Transaction, tag: Label, game: str | None) -> None:
    """Give the tag to one game, or with None to all games."""
    if game:
        has_tag = facets.c.facet == facet_key(LabelKind.TAG, tag.name, tag.game), Mod.id == facets.c.mod_id
        if other := await transaction.scalar(select(Mod.game_name).where(*has_tag, Mod.game != game).limit(1)):
            detail = f"Mods for {other} have the tag '{tag.name}', so it cannot belong to another game alone."
            raise Conflict("tag_in_use", detail, field="game")
    await _store_name(transaction, tag, game, tag.name)


async def remove_label(transaction: Transaction, label: Label) -> None:
    kind = LabelKind(label.kind)
    await replace_on_mods(transaction, kind, label.game, label.name, None)
    await replace_facet(transaction, kind, label.game, label.name, None)
    await transaction.delete(label)


async def _store_name(transaction: Transaction, label: Label, game: str | None, name: str) -> None:
    """Two games may each have a label of one name, but no game may have one that is also shared."""
    kind = LabelKind(label.kind)
    taken = Conflict(
        f"{kind}_exists", f"There is a {kind.display_name} '{name}' already. Choose another name.", field="name"
    )
    rivals = select(Label).where(Label.kind == kind, Label.game.is_(None) if game else Label.game.is_not(None))
    if any(each is not label and each.name.casefold() == name.casefold() for each in await transaction.scalars(rivals)):
        raise taken
    label.facet, label.game, label.name = facet_key(kind, name, game), game, name
    transaction.add(label)
    try:
        await transaction.flush()
    except IntegrityError:
        raise taken from None


def _get_list_url(kind: LabelKind, game: str) -> str:
    if kind is LabelKind.LOADER:
        return f"/api/v1/games/{game}"
    url = "/api/v1/tags" if kind is LabelKind.TAG else "/api/v1/game-versions"
    return url if game == DEFAULT_GAME else f"{url}?game={game}"
