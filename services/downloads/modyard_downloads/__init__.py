"""Download nodes, which send the files, and the counter, which adds up what they sent."""
