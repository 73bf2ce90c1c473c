"""A mod's comments and reviews, and the reviewers' queue of reported ones."""
