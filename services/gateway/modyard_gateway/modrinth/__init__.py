"""The read side of Modrinth's API v2, as a translation of the portal's own API."""
