"""Reading manifests: the files in which a mod states its version and what it needs."""

# The name is defined here so that a caller can look for the file before it pays for importing a YAML parser.
META_YML = "meta.yml"
