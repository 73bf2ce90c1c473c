"""The FTP commands that take a path."""

import posixpath
from datetime import UTC
from pathlib import PurePosixPath

from modyard_uploads.ftps.data_channel import IncomingFile
from modyard_uploads.ftps.file_system import DirectoryEntry
from modyard_uploads.ftps.session import ControlSession


class FileCommandSession(ControlSession):
    _current_folder = PurePosixPath("/")
    _rename_source: PurePosixPath | None = None
    _restart_position: int

    def _resolve(self, argument: str) -> PurePosixPath:
        return PurePosixPath(posixpath.normpath("/" + str(self._current_folder / argument).lstrip("/")))

    def ftp_PWD(self, _: str) -> None:
        self.respond(f'257 "{self._current_folder}" is the current folder.')

    def ftp_CWD(self, argument: str) -> None:
        path = self._resolve(argument or "/")
        if self.run_on_loop(self.files.get_entry(path)).size is None:
            self._current_folder = path
            self.respond(f'250 "{path}" is the current folder.')
        else:
            self.respond("550 That is a file, not a folder.")

    def ftp_CDUP(self, _: str) -> None:
        self.ftp_CWD("..")

    def ftp_LIST(self, argument: str) -> None:
        self._send_lines("LIST", [_format_ls_line(entry) for entry in self._list_entries(argument)])

    def ftp_NLST(self, argument: str) -> None:
        self._send_lines("NLST", [entry.name for entry in self._list_entries(argument)])

    def ftp_MLSD(self, argument: str) -> None:
        self._send_lines(
            "MLSD", [f"{_format_mlsx_facts(entry)} {entry.name}" for entry in self._list_entries(argument)]
        )

    def ftp_MLST(self, argument: str) -> None:
        entry = self.run_on_loop(self.files.get_entry(path := self._resolve(argument)))
        self.push(f"250-Listing\r\n {_format_mlsx_facts(entry)} {path}\r\n")
        self.respond("250 End.")

    def ftp_MDTM(self, argument: str) -> None:
        self.respond(f"213 {_format_timestamp(self.run_on_loop(self.files.get_entry(self._resolve(argument))))}")

    def ftp_SIZE(self, argument: str) -> None:
        self.respond(f"213 {self.run_on_loop(self.files.get_stable_size(self._resolve(argument)))}")

    def ftp_DELE(self, argument: str) -> None:
        self.run_on_loop(self.files.delete(self._resolve(argument)))
        self.respond("250 Discarded.")

    def ftp_RNFR(self, argument: str) -> None:
        self._rename_source = None
        self.run_on_loop(self.files.get_entry(path := self._resolve(argument)))
        self._rename_source = path
        self.respond("350 Send the new name.")

    def ftp_RNTO(self, argument: str) -> None:
        source, self._rename_source = self._rename_source, None
        if source is None:
            self.respond("503 Send RNFR first.")
        else:
            self.run_on_loop(self.files.rename(source, self._resolve(argument)))
            self.respond("250 Renamed.")

    def ftp_STOR(self, argument: str) -> None:
        self._receive("STOR", argument, self._restart_position)

    def ftp_APPE(self, argument: str) -> None:
        self._receive("APPE", argument, self._restart_position or None)

    def _receive(self, command: str, argument: str, offset: int | None) -> None:
        self._restart_position = 0
        if not self._can_transfer():
            return
        file = IncomingFile(
            self.run_on_loop(self.files.begin_transfer(self._resolve(argument), offset)), self.run_on_loop
        )
        if self.data_channel:
            self.data_channel.file_obj = file
            self.data_channel.enable_receiving("i", command)
        else:
            self._in_dtp_queue = file, command
        self.respond("150 Send the file.")

    def _list_entries(self, argument: str) -> list[DirectoryEntry]:
        if argument.startswith("-"):  # Many clients send options for ls.
            argument = argument.partition(" ")[2]
        return self.run_on_loop(self.files.list_entries(self._resolve(argument)))

    def _send_lines(self, command: str, lines: list[str]) -> None:
        if self._can_transfer():
            self.push_dtp_data("".join(f"{line}\r\n" for line in lines).encode(), cmd=command)

    def _can_transfer(self) -> bool:
        if self.data_channel:
            is_ready = not self.data_channel.cmd
        else:
            is_ready = self.expects_data_connection() and not self._in_dtp_queue and not self._out_dtp_queue
        if not is_ready:
            self.respond("425 Send PASV or EPSV first, and make one transfer at a time.")
        return is_ready


def _format_timestamp(entry: DirectoryEntry) -> str:
    return f"{entry.changed.astimezone(UTC):%Y%m%d%H%M%S}"


def _format_mlsx_facts(entry: DirectoryEntry) -> str:
    kind = "type=dir;perm=cel" if entry.size is None else f"type=file;perm=adfw;size={entry.size}"
    return f"{kind};modify={_format_timestamp(entry)};"


def _format_ls_line(entry: DirectoryEntry) -> str:
    mode = "drwx------" if entry.size is None else "--w-------"
    return f"{mode} 1 author author {entry.size or 0:>12} {entry.changed.astimezone(UTC):%b %d %H:%M} {entry.name}"
