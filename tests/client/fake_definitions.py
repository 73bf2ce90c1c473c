"""Definitions in memory, which respond as `/api/v1/definitions` does and record each request."""

from modyard_client.resolver.lookup import CredentialsRequired, DefinitionLookup, PortalUnreachable
from modyard_client.resolver.resolution import resolve


class FakeDefinitions:
    def __init__(self):
        self.mods, self.batches, self.is_up = {}, [], True

    def add(self, element, version="1", *dependencies, is_default=True, **fields):
        mod = self.mods.setdefault(element, {"id": element, "slug": element.partition(".")[2], "releases": []})
        file = {"id": "f", "name": "mod.zip", "url": "/mod.zip", "size": 1, "sha256": "0" * 64}
        mod["releases"].insert(0, {"version": version, "dependencies": dependencies, "files": [file], **fields})
        if is_default:
            mod["default_version"] = version
        return self

    def __call__(self, names):
        if not self.is_up:
            raise PortalUnreachable("no answer")
        self.batches.append(sorted(names))
        mods = self.mods.values()
        named = [mod for mod in mods if {mod["id"].lower(), mod["slug"]} & set(map(str.lower, names))]
        if any(mod["releases"][0].get("price") for mod in named):
            raise CredentialsRequired("sign in")
        providers = {
            name: [mod["id"] for mod in mods if any(name in entry.get("provides", ()) for entry in mod["releases"])]
            for name in names
        }
        items = [*named, *(self.mods[element] for ids in providers.values() for element in ids)]
        return {"items": items, "providers": {name: ids for name, ids in providers.items() if ids}}

    def plan(self, *requested, game=None, libraries=(), cache=None, **options):
        self.batches.clear()
        return resolve(requested, DefinitionLookup(game, libraries, cache, self), **options)

    def changes(self, *requested, **options):
        return {selection.id: selection.release.version for selection in self.plan(*requested, **options).changes}
