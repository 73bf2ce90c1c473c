"""Comments and reviews. A post is either: they are written, edited, deleted and reported alike."""
