"""Comments and reviews. Both are called posts, and are written, edited and deleted in the same way."""
