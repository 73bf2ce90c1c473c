"""What releases need of each other, and the definitions that clients resolve from."""
