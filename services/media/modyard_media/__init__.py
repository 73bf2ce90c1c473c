"""Recodes uploaded images, and renders gallery sizes on demand."""
