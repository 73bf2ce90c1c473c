"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DataOption = Annotated[
    Path, typer.Option(envvar="MODYARD_DATA", metavar="DIR", help="The folder with the portal's data.")
]
HostOption = Annotated[str, typer.Option(help="The address to listen on.")]
PortOption = Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The port to listen on.")]
CertificateOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A PEM certificate with its chain, for HTTPS.")
]
KeyOption = Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")]
AcmeDirectoryOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The web root of an ACME client, served over plain HTTP.")
]

DEFAULT_DATA = Path("data")
