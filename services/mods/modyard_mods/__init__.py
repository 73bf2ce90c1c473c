"""The mods service: mods with their releases, files and images, and also search, review and the archive."""
