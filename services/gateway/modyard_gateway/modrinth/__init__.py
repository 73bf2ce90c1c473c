"""The read-only part of Modrinth's API v2, implemented as a translation of the portal's own API."""
