"""Uploads over FTP with TLS. Only `server` and what it imports need pyftpdlib, and only when this is on."""
