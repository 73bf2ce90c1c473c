"""Reads that build the API's responses. They return only what the requester may read."""
