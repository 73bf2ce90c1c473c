"""The file formats that teams keep in their folders, besides the zips and images that mods use."""

PSD, XCF, EXR = "image/vnd.adobe.photoshop", "image/x-xcf", "image/x-exr"
_HDR, _ORA, _KTX = "image/vnd.radiance", "image/openraster", "image/ktx2"
SOURCE_ART = (PSD, XCF, EXR, _HDR, _ORA, _KTX)
"""These have image media types, but are often far larger than a gallery image."""

_BLEND, _FBX, _GLB = "application/x-blender", "model/x-fbx", "model/gltf-binary"
_PROGRAM, _MATROSKA = "application/vnd.microsoft.portable-executable", "video/x-matroska"
_OFFICE, _OPENDOCUMENT = "application/vnd.openxmlformats-officedocument", "application/vnd.oasis.opendocument"

BY_SIGNATURE = {
    rb"8BPS\x00[\x01\x02]": PSD,
    rb"gimp xcf (file|v\d{3})\x00": XCF,
    rb"v/1\x01": EXR,
    rb"#\?(RADIANCE|RGBE)\n": _HDR,
    rb"\xabKTX 20\xbb": _KTX,
    rb"BLENDER([_-][vV]|\d\d-)": _BLEND,
    rb"Kaydara FBX Binary|; FBX \d": _FBX,
    rb"glTF[\x01\x02]\x00": _GLB,
    rb"RIFF....WAVE": "audio/wav",
    rb"RIFF....AVI ": "video/x-msvideo",
    rb"OggS\x00": "audio/ogg",
    rb"fLaC[\x00\x80]": "audio/flac",
    rb"ID3[\x02-\x04]\x00": "audio/mpeg",
    rb"\x00...ftypM4A ": "audio/mp4",
    rb"\x00...ftypqt  ": "video/quicktime",
    rb"\x00...ftyp": "video/mp4",
    rb"\x1a\x45\xdf\xa3.*webm": "video/webm",
    rb"\x1a\x45\xdf\xa3": _MATROSKA,
    rb"\xfd7zXZ\x00": "application/x-xz",
    rb"BZh[1-9]1AY&SY": "application/x-bzip2",
    rb"\x28\xb5\x2f\xfd": "application/zstd",
    rb"MZ.*\x00": _PROGRAM,
    rb"\x7fELF": "application/x-executable",
}

BY_CONTAINER = {
    "application/zip": {
        ".docx": f"{_OFFICE}.wordprocessingml.document",
        ".xlsx": f"{_OFFICE}.spreadsheetml.sheet",
        ".pptx": f"{_OFFICE}.presentationml.presentation",
        ".odt": f"{_OPENDOCUMENT}.text",
        ".ods": f"{_OPENDOCUMENT}.spreadsheet",
        ".odp": f"{_OPENDOCUMENT}.presentation",
        ".odg": f"{_OPENDOCUMENT}.graphics",
        ".epub": "application/epub+zip",
        ".jar": "application/java-archive",
        ".apk": "application/vnd.android.package-archive",
        ".kra": "application/x-krita",
        ".ora": _ORA,
        ".3mf": "model/3mf",
        ".usdz": "model/vnd.usdz+zip",
    },
    "application/gzip": {".blend": _BLEND, ".svgz": "image/svg+xml"},
    "application/zstd": {".blend": _BLEND},
    "application/pdf": {".ai": "application/illustrator"},
    "video/mp4": {".m4a": "audio/mp4"},
    "audio/ogg": {".ogv": "video/ogg"},
}
"""Formats that begin with their container's signature, so that only the file name tells them apart."""

BY_SUFFIX = {suffix: media_type for formats in BY_CONTAINER.values() for suffix, media_type in formats.items()} | {
    ".psd": PSD,
    ".psb": PSD,
    ".xcf": XCF,
    ".exr": EXR,
    ".hdr": _HDR,
    ".ktx2": _KTX,
    ".fbx": _FBX,
    ".glb": _GLB,
    ".gltf": "model/gltf+json",
    ".obj": "model/obj",
    ".stl": "model/stl",
    ".dae": "model/vnd.collada+xml",
    ".wav": "audio/wav",
    ".ogg": "audio/ogg",
    ".flac": "audio/flac",
    ".mkv": _MATROSKA,
    ".ttf": "font/ttf",
    ".otf": "font/otf",
    ".exe": _PROGRAM,
    ".dll": _PROGRAM,
    ".rar": "application/vnd.rar",
    ".7z": "application/x-7z-compressed",
    ".gz": "application/gzip",
    ".md": "text/markdown",
    ".rtf": "application/rtf",
    ".yml": "application/yaml",
    ".yaml": "application/yaml",
    ".toml": "application/toml",
}
