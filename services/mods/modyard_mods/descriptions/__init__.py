"""The HTML of descriptions and changelogs: where its relative addresses lead, and keeping it current."""
