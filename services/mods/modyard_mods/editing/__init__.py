"""Creating a mod, and changing it by applying a diff."""
