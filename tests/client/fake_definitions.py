"""Definitions held in memory, which answer as `/api/v1/definitions` does and remember what they were asked."""

from modyard_client.resolver.lookup import CredentialsRequired, Lookup, Unreachable
from modyard_client.resolver.resolution import resolve


class Shelf:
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
            raise Unreachable("no answer")
        self.batches.append(sorted(names))
        mods = self.mods.values()
        named = [mod for mod in mods if {mod["id"].lower(), mod["slug"]} & set(map(str.lower, names))]
        if any(mod["releases"][0].get("price") for mod in named):
            raise CredentialsRequired("sign in")
        providers = {
            name: [mod["id"] for mod in mods if any(name in each.get("provides", ()) for each in mod["releases"])]
            for name in names
        }
        items = [*named, *(self.mods[element] for several in providers.values() for element in several)]
        return {"items": items, "providers": {name: several for name, several in providers.items() if several}}

    def plan(self, *wanted, game=None, libraries=(), cache=None, **options):
        self.batches.clear()
        return resolve(wanted, Lookup(game, libraries, cache, self), **options)

    def changes(self, *wanted, **options):
        return {pick.id: pick.release.version for pick in self.plan(*wanted, **options).changes}
