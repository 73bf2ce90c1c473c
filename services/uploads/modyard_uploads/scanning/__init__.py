"""Scans uploads for malware, if the operator runs a ClamAV daemon (clamd)."""
