"""Sends each request to the right service: the route table, and the two proxies that follow it."""
