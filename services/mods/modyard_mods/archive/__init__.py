"""The archive, which keeps deleted mods and files until they are restored or an admin purges them."""
