"""A CKAN repository for each game with the KSP profile."""
