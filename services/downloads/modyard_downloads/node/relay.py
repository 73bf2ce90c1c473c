"""The portal passing on the bytes of a node that has no host name of its own."""

from modyard_chassis.runtime import Runtime


def relay_key(runtime: Runtime) -> str:
    return runtime.key_for("download-relay")[:16].hex()
