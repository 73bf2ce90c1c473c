"""The download plan, the clients and the audit of `chaos_downloads`."""
