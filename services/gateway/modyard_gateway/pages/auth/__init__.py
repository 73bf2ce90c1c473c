"""The pages for signing up, in and out, resetting a password, and creating the first admin."""
