"""The clients, the faults and the audit of `chaos_mixed`."""
