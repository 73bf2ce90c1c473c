"""The formats that games' own clients read: ContentDB for Luanti, and a CKAN repository for KSP."""
