"""Display names for file types, such as "Word document"."""

from pathlib import PurePosixPath

ZIP = "Zip archive"

# The extension says more than the bytes do: a Word document, a Krita painting and a mod are all zips.
_EXTENSIONS = {
    "Word document": "doc docx",
    "Excel spreadsheet": "xls xlsx",
    "PowerPoint presentation": "ppt pptx",
    "OpenDocument text": "odt",
    "OpenDocument spreadsheet": "ods",
    "OpenDocument presentation": "odp",
    "PDF document": "pdf",
    "Rich text document": "rtf",
    "Text document": "txt",
    "Markdown document": "md",
    "CSV table": "csv",
    "Web page": "htm html",
    "YAML file": "yml yaml",
    "Photoshop image": "psd psb",
    "GIMP image": "xcf",
    "Krita image": "kra",
    "Aseprite sprite": "ase aseprite",
    "JPEG image": "jpg jpeg",
    "SVG drawing": "svg",
    "DDS texture": "dds",
    "Blender scene": "blend",
    "FBX model": "fbx",
    "glTF model": "gltf glb",
    "Lua script": "lua",
    "Python script": "py",
    "Windows program": "exe",
    "Windows library": "dll",
    "Java archive": "jar",
    ZIP: "zip",
    "7-Zip archive": "7z",
    "RAR archive": "rar",
    "Tar archive": "tar tgz",
    "Gzip archive": "gz",
}
_BY_EXTENSION = {extension: name for name, extensions in _EXTENSIONS.items() for extension in extensions.split()}
_BY_MEDIA_TYPE = {
    "application/zip": ZIP,
    "application/pdf": "PDF document",
    "application/msword": "Word document",
    "text/plain": "Text document",
}


def display_type_name(filename: str, media_type: str) -> str:
    extension = PurePosixPath(filename).suffix[1:].lower()
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    family = media_type.partition("/")[0]
    noun = family if family in ("image", "audio", "video", "font", "model") else "file"
    if extension.isalnum() and len(extension) <= 12:
        return f"{extension.upper()} {noun}"
    return _BY_MEDIA_TYPE.get(media_type, noun.capitalize())


def may_be_mod_file(type_name: str, media_type: str) -> bool:
    """Whether to offer "Send to a mod". An admin can add any extension to a game, so only unlikely types are out."""
    is_document = type_name.endswith(("document", "spreadsheet", "presentation")) or type_name == "OpenDocument text"
    return type_name == ZIP or not (is_document or media_type.startswith(("image/", "audio/", "video/")))
