"""The search text, filters and order of the list of mods. All of it is in the URL, so every control is a link."""

from typing import Any

from starlette.datastructures import QueryParams

from modyard_gateway.web.urls import build_url, parse_page_number

SORTS = {
    "relevance": "Best match",
    "popular": "Popular",
    "trending": "Trending",
    "downloads": "Most downloaded",
    "rating": "Top rated",
    "new": "New",
    "updated": "Recently updated",
    "title": "Title",
}
_FILTERS = ("game", "tag", "exclude", "game_version", "loader", "author")


class SearchState:
    """Parsed from the query string. Invalid values are ignored, so that a damaged link still shows a list."""

    def __init__(self, params: QueryParams) -> None:
        def one_of(name: str, *allowed: str) -> str:
            return params[name] if params.get(name) in allowed else ""

        self.page = parse_page_number(params.get("page", ""))
        self.text = params.get("q", "").strip()
        self.sorts = {sort: label for sort, label in SORTS.items() if self.text or sort != "relevance"}
        self.query: dict[str, Any] = {
            "q": self.text,
            "in": one_of("in", "name", "all"),
            "game": params.get("game", "").strip().lower(),
            "tag": list(dict.fromkeys(filter(None, params.getlist("tag")))),
            "exclude": list(dict.fromkeys(filter(None, params.getlist("exclude")))),
            "game_version": params.get("game_version", "").strip(),
            "loader": params.get("loader", "").strip(),
            "author": params.get("author", "").strip(),
            "sort": one_of("sort", *self.sorts),
            "order": one_of("order", "asc", "desc"),
            "view": one_of("view", "list", "table"),
        }
        self.sort: str = self.query["sort"] or next(iter(self.sorts))
        self.ascending = self.query["order"] == "asc" if self.query["order"] else self.sort == "title"

    @property
    def api_query(self) -> dict[str, Any]:
        return {**self.query, "view": "", "page": self.page}

    @property
    def mod_query(self) -> str:
        """The query string for links to a mod, whose page then offers a file for this game version and loader."""
        return build_url("", game_version=self.query["game_version"], loader=self.query["loader"])

    @property
    def filters(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value in self.form_fields() if name in _FILTERS]

    @property
    def filters_within_game(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value in self.filters if name != "game"]

    @property
    def feed_url(self) -> str:
        """The URL of the feed of new mods with these filters. They are sorted, so one set of filters has one URL."""
        selected = {name: sorted(value for each, value in self.filters if each == name) for name in _FILTERS}
        return build_url("/feeds/mods.atom", selected)

    def form_fields(self, *without: str) -> list[tuple[str, str]]:
        """Return the hidden fields that a form needs in order to change only the parameters in `without`."""
        present = ((name, value) for name, value in self.query.items() if value and name not in without)
        return [(name, each) for name, value in present for each in (value if isinstance(value, list) else [value])]

    def url_with(self, **changes: object) -> str:
        """Return the URL of the first page with these parameters changed."""
        return build_url("/mods", self.query, **changes)

    def url_without_filters(self) -> str:
        """The game stays, because it is the list's subject."""
        return self.url_in_game(self.query["game"], author=None)

    def url_in_game(self, slug: str, **changes: object) -> str:
        """Return the URL for another game, without the filters whose values differ from game to game."""
        return self.url_with(game=slug, tag=None, exclude=None, game_version=None, loader=None, **changes)

    def url_toggling(self, name: str, value: str) -> str:
        """Return the URL with this filter switched on or off. A tag cannot be both included and excluded."""
        if name not in ("tag", "exclude"):
            return self.url_with(**{name: "" if self.query[name] == value else value})
        lists = {each: [tag for tag in self.query[each] if tag != value] for each in ("tag", "exclude")}
        if value not in self.query[name]:
            lists[name].append(value)
        return self.url_with(**lists)

    def url_sorted_by(self, sort: str) -> str:
        """Return the URL for a column heading. Choosing the current column again reverses the order."""
        return self.url_with(sort=sort, order=("desc" if self.ascending else "asc") if sort == self.sort else "")
