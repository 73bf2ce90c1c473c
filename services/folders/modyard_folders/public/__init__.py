"""What is shared with everyone: who may share it, and its scans, log entries, reports and takedowns."""
