"""The pages on which users form groups and manage their members."""
