"""The pages for a mod's comments and reviews, and the reviewers' queue of reported posts."""
