"""The steps of `mody publish`: prepare the file, find the author's mod, and add the file to it."""
