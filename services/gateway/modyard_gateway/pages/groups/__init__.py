"""The pages on which users create groups and manage their members."""
