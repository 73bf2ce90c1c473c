"""Reading archives safely. Start at `zip_archive`; `paths` and `layout` hold the rules that suit any format."""
