"""Turns problems into FTP replies. Clients retry after a 4xx reply, and give up after a 5xx reply."""

from modyard_chassis.problems import Problem

_BY_CODE = {"upload_busy": 450, "too_many_uploads": 452, "upload_incomplete": 426, "bad_name": 553, "bad_offset": 554}
_BY_STATUS = {401: 530, 413: 552, 503: 451, 507: 452}


def to_ftp_reply(problem: Problem) -> str:
    code = _BY_CODE.get(problem.code) or _BY_STATUS.get(problem.status, 550)
    return f"{code} {' '.join(problem.detail.split())}"
