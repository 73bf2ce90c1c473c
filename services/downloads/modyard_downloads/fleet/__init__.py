"""The register of download nodes."""
