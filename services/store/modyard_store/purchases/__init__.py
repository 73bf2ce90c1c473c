"""Price quotes, and buying releases."""
