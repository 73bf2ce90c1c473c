"""The access policy (`modyard_contracts.access`) for the API's JSON of a mod. Templates know this module as `policy`.

Pages ask it only to decide which controls to show. The service that receives the request checks again.
"""

from collections.abc import Callable, Mapping
from typing import Any

from modyard_contracts import access
from modyard_contracts.accounts import Identity


def _for_json(
    rule: Callable[[access.AuthoredMod, Identity | None], bool],
) -> Callable[[Mapping[str, Any], Identity | None], bool]:
    return lambda mod, viewer: rule(access.Authorship.from_json(mod), viewer)


is_author = _for_json(access.is_author)
may_edit = _for_json(access.may_edit)
may_vote = _for_json(access.may_vote)
may_write_review = _for_json(access.may_write_review)
may_manage_comments = _for_json(access.may_manage_comments)
may_moderate_comments = _for_json(access.may_moderate_comments)
