"""The names of the processes that make up a portal."""

SERVICES = ("accounts", "uploads", "mods", "media", "downloads", "node", "votes", "store", "folders", "gateway")
