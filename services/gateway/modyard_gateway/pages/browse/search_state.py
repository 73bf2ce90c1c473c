"""What a player has chosen on the list of mods. All of it is in the address, so every control is a link."""

from typing import Any

from starlette.datastructures import QueryParams

from modyard_gateway.web.urls import build_url, parse_page_number

SORTS = {
    "relevance": "Best match",
    "popular": "Popular",
    "downloads": "Most downloaded",
    "rating": "Top rated",
    "new": "New",
    "updated": "Recently updated",
    "title": "Title",
}
_FILTERS = ("tag", "exclude", "game_version", "author")


class Choices:
    """A value that means nothing is left out, so that a mangled link still shows a list."""

    def __init__(self, asked: QueryParams) -> None:
        def one_of(name: str, *known: str) -> str:
            return asked[name] if asked.get(name) in known else ""

        self.page = parse_page_number(asked.get("page", ""))
        self.text = asked.get("q", "").strip()
        self.sorts = {sort: label for sort, label in SORTS.items() if self.text or sort != "relevance"}
        self.query: dict[str, Any] = {
            "q": self.text,
            "in": one_of("in", "all"),
            "tag": list(dict.fromkeys(filter(None, asked.getlist("tag")))),
            "exclude": list(dict.fromkeys(filter(None, asked.getlist("exclude")))),
            "game_version": asked.get("game_version", "").strip(),
            "author": asked.get("author", "").strip(),
            "sort": one_of("sort", *self.sorts),
            "order": one_of("order", "asc", "desc"),
            "view": one_of("view", "table"),
        }
        self.sort: str = self.query["sort"] or next(iter(self.sorts))
        self.ascending = self.query["order"] == "asc" if self.query["order"] else self.sort == "title"

    @property
    def for_api(self) -> dict[str, Any]:
        return {**self.query, "view": "", "page": self.page}

    @property
    def filters(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value in self.fields() if name in _FILTERS]

    @property
    def feed(self) -> str:
        """The address of the feed of new mods that pass the filters. The order of choosing them makes no other."""
        chosen = {name: sorted(value for each, value in self.filters if each == name) for name in _FILTERS}
        return build_url("/feeds/mods.atom", chosen)

    def fields(self, *without: str) -> list[tuple[str, str]]:
        """What a form must carry along, so that it changes only its own fields."""
        kept = ((name, value) for name, value in self.query.items() if value and name not in without)
        return [(name, each) for name, value in kept for each in (value if isinstance(value, list) else [value])]

    def changed(self, **changes: object) -> str:
        """The address of the first page with these changes."""
        return build_url("/mods", self.query, **changes)

    def unfiltered(self) -> str:
        return self.changed(**dict.fromkeys(_FILTERS))

    def toggled(self, name: str, value: str) -> str:
        """With this filter switched on or off. A tag cannot be both wanted and excluded."""
        if name not in ("tag", "exclude"):
            return self.changed(**{name: "" if self.query[name] == value else value})
        lists = {each: [tag for tag in self.query[each] if tag != value] for each in ("tag", "exclude")}
        if value not in self.query[name]:
            lists[name].append(value)
        return self.changed(**lists)

    def sorted_by(self, sort: str) -> str:
        """For a column's heading: asking again for the present order reverses it."""
        return self.changed(sort=sort, order=("desc" if self.ascending else "asc") if sort == self.sort else "")
