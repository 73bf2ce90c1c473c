"""A mod's tabs and the pages below them: downloads, file contents, dependents and reports."""
