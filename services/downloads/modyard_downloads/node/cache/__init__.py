"""The node's local copies of files: fetching, verifying, evicting and prefetching them."""
