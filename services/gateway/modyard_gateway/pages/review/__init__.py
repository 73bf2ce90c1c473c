"""The reviewers' pages: the review queue, a single submission, and players' reports."""
