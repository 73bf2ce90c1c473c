"""How nginx sends what is in the public cache, and asks this service for the rest."""

from modyard_chassis.service import NginxSnippets
from modyard_media.settings import MediaSettings

FOR_GOOD = "public, max-age=31536000, immutable"
ASK_AGAIN = "no-cache"


def nginx_part(settings: MediaSettings) -> NginxSnippets:
    http = f"""
# No file is named with "unknown@", so what is not a stamp goes to the service.
map $arg_v $modyard_image_stamp {{
    "" "";
    "~^[0-9a-f]{{12}}$" "$arg_v@";
    default "unknown@";
}}
map $arg_v $modyard_image_caching {{
    "" "{ASK_AGAIN}";
    default "{FOR_GOOD}";
}}
"""
    server = f"""
location ~ "^(?<modyard_image_folder>/mod-image/[\\w.-]+/)(?<modyard_image_file>[\\w.-]+\\.(?:png|webp))$" {{
    # Not try_files, which would look for the file and then open it.
    alias "{settings.public_root}$modyard_image_folder$modyard_image_stamp$modyard_image_file";
    log_not_found off;
    error_page 403 404 = @media;
    recursive_error_pages on;  # so that a service that is down still gets the portal's 503
    types {{ image/png png; image/webp webp; }}
    add_header Cache-Control $modyard_image_caching;
    add_header X-Content-Type-Options nosniff;
    # These files' times stand for their content: good for an ETag, but no dates.
    add_header Last-Modified "";
    if_modified_since off;
}}
location /mod-image/ {{
    proxy_pass http://modyard_media;
}}
location @media {{
    proxy_pass http://modyard_media;
}}
"""
    return NginxSnippets(http, server)
