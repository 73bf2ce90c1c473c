"""The reviewers' pages: the queue, one submission, and players' reports."""
