"""All work on pixels. It runs in child processes, which import nothing else of the portal so that they start quickly.

The service itself never loads libvips: a process that has used it can hang when it forks.
"""
