"""What mody knows about an element (a mod or other content): its releases, its requirements and its meta.yml."""
