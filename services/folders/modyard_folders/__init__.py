"""Team folders: versioned working files, shared with read, write, delete and admin privileges."""
