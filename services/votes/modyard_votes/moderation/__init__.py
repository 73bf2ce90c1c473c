"""Reports about comments and reviews, and the reviewers' queue of them."""
