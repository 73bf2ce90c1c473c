"""The pages for second factors: managing them, and giving one to sign in or to confirm a change."""
