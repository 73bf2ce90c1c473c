"""The generated requests of `chaos_schemathesis`, for every API operation and every page."""
