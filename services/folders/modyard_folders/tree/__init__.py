"""Changes to the folder tree: creating, copying, moving and deleting items, and the limits on them."""
