"""The two directories of rendered images, and what fills them and keeps them current."""
