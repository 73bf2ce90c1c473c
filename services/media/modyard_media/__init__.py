"""The media service converts uploaded images to PNG, and renders their gallery sizes on demand."""
