"""The reference decoders and the comparison that `check_images` uses."""
