"""The upload types, which limit file sizes by media type. Admins edit them, and they are never cached."""
