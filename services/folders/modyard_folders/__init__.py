"""Team folders: versioned working files, under read, write, delete and admin."""
