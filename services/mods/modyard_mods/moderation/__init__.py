"""Players' reports, takedowns and the audit log."""
