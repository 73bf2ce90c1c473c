"""One address for everything: the route table and the pages."""
