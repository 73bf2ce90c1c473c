"""Whether a resource is a sound zip.

`inspector` and `child` run in the service. The rest runs in a child process, and imports nothing that is slow to load.
"""
