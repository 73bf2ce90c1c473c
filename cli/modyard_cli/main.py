"""The entry point. It registers the commands, which are in `commands/`, and prints their errors."""

import sys

import typer

from modyard_chassis.problems import Problem
from modyard_chassis.settings.base import SettingError
from modyard_cli import preflight
from modyard_cli.commands import backup, check, dead_letters, demo, events, node, rebuild, run, user
from modyard_cli.errors import CommandError

app = typer.Typer(
    help="Modyard, a mod portal that you run yourself.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(run.run)
app.command()(run.stack)
app.command()(run.serve)
app.command()(run.nginx_config)
app.command()(demo.demo)
app.command()(check.check)
app.command()(rebuild.rebuild)
app.command()(backup.backup)
app.command()(backup.restore)
app.add_typer(user.app, name="user")
app.add_typer(node.app, name="node")
app.add_typer(events.app, name="events")
app.add_typer(dead_letters.app, name="dead-letters")


def main() -> None:
    try:
        preflight.check_setting_names()
        app(prog_name="modyard")
    except (CommandError, SettingError, Problem) as error:
        sys.exit(str(error))
    except (PermissionError, FileExistsError, IsADirectoryError, NotADirectoryError) as error:
        if error.filename is None:
            raise
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. This user must own everything in MODYARD_DATA.")
