"""Signing in with an account at an external provider: an OpenID Connect provider, or a MediaWiki."""
