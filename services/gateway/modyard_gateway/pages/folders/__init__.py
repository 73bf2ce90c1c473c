"""The pages of team folders."""
