"""The registry of download nodes. It runs in the `downloads` service, and every node reports to it each second."""
