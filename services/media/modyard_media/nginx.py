"""The nginx configuration that serves the public cache, and passes all other image requests to this service."""

from modyard_chassis.service import NginxSnippets
from modyard_media.avatars import AVATAR_PATH
from modyard_media.settings import MediaSettings

CACHE_FOREVER = "public, max-age=31536000, immutable"
CACHE_REVALIDATE = "no-cache"


def build_nginx_snippets(settings: MediaSettings) -> NginxSnippets:
    http = f"""
# No file name starts with "unknown@", so a request with a malformed stamp goes to the service.
map $arg_v $modyard_image_stamp {{
    "" "";
    "~^[0-9a-f]{{12}}$" "$arg_v@";
    default "unknown@";
}}
map $arg_v $modyard_image_caching {{
    "" "{CACHE_REVALIDATE}";
    default "{CACHE_FOREVER}";
}}
"""
    server = f"""
location ~ "^(?<modyard_image_folder>/mod-image/[\\w.-]+/)(?<modyard_image_file>[\\w.-]+\\.(?:png|webp))$" {{
    # try_files would cost one more system call, because it checks for the file before opening it.
    alias "{settings.public_root}$modyard_image_folder$modyard_image_stamp$modyard_image_file";
    log_not_found off;
    error_page 403 404 = @media;
    recursive_error_pages on;  # This gives the portal's 503 page if the service is down.
    types {{ image/png png; image/webp webp; }}
    add_header Cache-Control $modyard_image_caching;
    add_header X-Content-Type-Options nosniff;
    # These files' modification times are part of a hash. That suits an ETag, but they are not real dates.
    add_header Last-Modified "";
    if_modified_since off;
}}
location /mod-image/ {{
    proxy_pass http://modyard_media;
}}
location = {AVATAR_PATH} {{
    proxy_pass http://modyard_media;
    client_max_body_size 0;  # The service applies the limit, and names it in its answer.
    proxy_request_buffering off;
}}
location @media {{
    proxy_pass http://modyard_media;
}}
"""
    return NginxSnippets(http, server)
