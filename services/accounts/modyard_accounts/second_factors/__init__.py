"""Passkeys, authenticator apps (TOTP) and recovery codes. `guard.py` has the check that the other features call."""
