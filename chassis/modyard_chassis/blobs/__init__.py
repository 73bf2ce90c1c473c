"""File storage by key, in a directory or in S3."""
