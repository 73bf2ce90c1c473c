"""What users do with their own account: read it, change its password or e-mail address, and close it."""
