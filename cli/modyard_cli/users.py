"""`modyard user`: accounts, from the machine that holds them."""

import typer

app = typer.Typer(help="Manage accounts.", no_args_is_help=True)
