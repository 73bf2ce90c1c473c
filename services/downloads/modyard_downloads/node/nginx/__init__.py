"""The nginx configuration with which nginx sends cached files and logs them."""
