"""The versions of files, and the storage of their bytes."""
