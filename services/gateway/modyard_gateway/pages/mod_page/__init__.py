"""A mod's public page and the pages below it: releases, downloads, file contents, dependencies and reports."""
