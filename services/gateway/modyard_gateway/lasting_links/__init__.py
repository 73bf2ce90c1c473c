"""Download links for wikis and forums, which name no file and so outlast every rename."""
