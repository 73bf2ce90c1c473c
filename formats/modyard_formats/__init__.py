"""The rules that the portal and `mody` share: versions, requirements, archives and manifests.

`mody` ships a copy of this package, so it may import only the standard library, PyYAML and inflate64.
"""
