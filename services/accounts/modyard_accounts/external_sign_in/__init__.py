"""Signing in with an account that is kept elsewhere: at an OpenID Connect provider, or in a MediaWiki."""
