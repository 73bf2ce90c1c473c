"""Up and down votes. A ballot is one user's vote on one mod, and a tally holds a mod's totals."""
