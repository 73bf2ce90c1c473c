"""The commands that take a path."""

import posixpath
from datetime import UTC
from pathlib import PurePosixPath

from modyard_uploads.ftps.data_channel import IncomingFile
from modyard_uploads.ftps.file_system import DirectoryEntry
from modyard_uploads.ftps.session import ControlSession


class FileCommandSession(ControlSession):
    _folder = PurePosixPath("/")
    _renaming: PurePosixPath | None = None
    _restart_position: int

    def _path(self, given: str) -> PurePosixPath:
        return PurePosixPath(posixpath.normpath("/" + str(self._folder / given).lstrip("/")))

    def ftp_PWD(self, _: str) -> None:
        self.respond(f'257 "{self._folder}" is the current folder.')

    def ftp_CWD(self, given: str) -> None:
        path = self._path(given or "/")
        if self.wait_for(self.shelf.entry(path)).size is None:
            self._folder = path
            self.respond(f'250 "{path}" is the current folder.')
        else:
            self.respond("550 That is a file, not a folder.")

    def ftp_CDUP(self, _: str) -> None:
        self.ftp_CWD("..")

    def ftp_LIST(self, given: str) -> None:
        self._send_lines("LIST", [_as_ls_does(entry) for entry in self._entries(given)])

    def ftp_NLST(self, given: str) -> None:
        self._send_lines("NLST", [entry.name for entry in self._entries(given)])

    def ftp_MLSD(self, given: str) -> None:
        self._send_lines("MLSD", [f"{_facts(entry)} {entry.name}" for entry in self._entries(given)])

    def ftp_MLST(self, given: str) -> None:
        entry = self.wait_for(self.shelf.entry(path := self._path(given)))
        self.push(f"250-Listing\r\n {_facts(entry)} {path}\r\n")
        self.respond("250 End.")

    def ftp_MDTM(self, given: str) -> None:
        self.respond(f"213 {_timestamp(self.wait_for(self.shelf.entry(self._path(given))))}")

    def ftp_SIZE(self, given: str) -> None:
        self.respond(f"213 {self.wait_for(self.shelf.settled_size(self._path(given)))}")

    def ftp_DELE(self, given: str) -> None:
        self.wait_for(self.shelf.discard(self._path(given)))
        self.respond("250 Discarded.")

    def ftp_RNFR(self, given: str) -> None:
        self._renaming = None
        self.wait_for(self.shelf.entry(path := self._path(given)))
        self._renaming = path
        self.respond("350 Send the new name.")

    def ftp_RNTO(self, given: str) -> None:
        source, self._renaming = self._renaming, None
        if source is None:
            self.respond("503 Send RNFR first.")
        else:
            self.wait_for(self.shelf.rename(source, self._path(given)))
            self.respond("250 Renamed.")

    def ftp_STOR(self, given: str) -> None:
        self._receive("STOR", given, self._restart_position)

    def ftp_APPE(self, given: str) -> None:
        self._receive("APPE", given, self._restart_position or None)

    def _receive(self, command: str, given: str, offset: int | None) -> None:
        self._restart_position = 0
        if not self._can_transfer():
            return
        file = IncomingFile(self.wait_for(self.shelf.receive(self._path(given), offset)), self.wait_for)
        if self.data_channel:
            self.data_channel.file_obj = file
            self.data_channel.enable_receiving("i", command)
        else:
            self._in_dtp_queue = file, command
        self.respond("150 Send the file.")

    def _entries(self, given: str) -> list[DirectoryEntry]:
        if given.startswith("-"):  # options for ls, which many clients send
            given = given.partition(" ")[2]
        return self.wait_for(self.shelf.entries(self._path(given)))

    def _send_lines(self, command: str, lines: list[str]) -> None:
        if self._can_transfer():
            self.push_dtp_data("".join(f"{line}\r\n" for line in lines).encode(), cmd=command)

    def _can_transfer(self) -> bool:
        if self.data_channel:
            free = not self.data_channel.cmd
        else:
            free = self.expects_data_connection() and not self._in_dtp_queue and not self._out_dtp_queue
        if not free:
            self.respond("425 Send PASV or EPSV first, and make one transfer at a time.")
        return free


def _timestamp(entry: DirectoryEntry) -> str:
    return f"{entry.changed.astimezone(UTC):%Y%m%d%H%M%S}"


def _facts(entry: DirectoryEntry) -> str:
    kind = "type=dir;perm=cel" if entry.size is None else f"type=file;perm=adfw;size={entry.size}"
    return f"{kind};modify={_timestamp(entry)};"


def _as_ls_does(entry: DirectoryEntry) -> str:
    mode = "drwx------" if entry.size is None else "--w-------"
    return f"{mode} 1 author author {entry.size or 0:>12} {entry.changed.astimezone(UTC):%b %d %H:%M} {entry.name}"
