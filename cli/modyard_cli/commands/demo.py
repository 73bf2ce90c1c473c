"""`modyard demo`: adds sample mods."""

from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.event_loop import run_async


def demo(data: DataOption = DEFAULT_DATA) -> None:
    """Add a few generated sample mods, whether or not the portal is running."""
    # This imports several services, which a process that runs only one should not have to load.
    from modyard_cli.demo.publisher import add_samples

    added = run_async(add_samples(data))
    print(f"Added {added} sample mods." if added else "The sample mods are there already.")
