"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Data = Annotated[Path, typer.Option(envvar="MODYARD_DATA", metavar="DIR", help="The folder with the portal's data.")]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The port to listen on.")]
Certificate = Annotated[Path | None, typer.Option(metavar="FILE", help="A PEM certificate with its chain, for HTTPS.")]
Key = Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")]
AcmeDirectory = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The web root of an ACME client, served over plain HTTP.")
]

DEFAULT_DATA = Path("data")
