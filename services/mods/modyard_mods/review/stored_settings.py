from modyard_chassis.web.stored_settings import StoredSettings
from modyard_mods.settings import ModsSettings

REVIEW_SETTINGS = StoredSettings("review", ModsSettings, "review")
