"""A download node: sends files, and reports which bytes went out. It needs no disk or database but its own."""
