"""The releases that a user has bought."""
