"""The clients, the kills and the audit of `chaos_downloads`."""
