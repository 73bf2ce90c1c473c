"""Uploads over FTP with TLS. `server`, which needs pyftpdlib, is imported only when FTPS is switched on."""
