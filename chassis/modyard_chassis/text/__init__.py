"""Text that users type: validated fields and Markdown."""
