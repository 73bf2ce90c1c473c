"""The browsable page of the API, at /api/v1/docs."""
