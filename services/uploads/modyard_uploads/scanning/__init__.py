"""Looking for malware, where the operator has a ClamAV daemon."""
