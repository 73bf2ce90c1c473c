"""Batch look-ups of mods, releases and files. They return only what is public and free, whoever asks."""
