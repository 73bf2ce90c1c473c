"""The gateway: the portal's HTML pages, feeds and Modrinth API, and the route table in front of all services."""
