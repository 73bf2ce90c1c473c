"""The pages for a user's own account: e-mail address, password, API tokens, and closing the account."""
