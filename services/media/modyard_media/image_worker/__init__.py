"""All work on pixels. It runs in child processes that import little else of the portal, so that they start quickly.

The service itself never loads libvips, because a process that has used it can hang when it forks.
"""
