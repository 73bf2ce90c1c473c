"""Notes that tell a text's author what its page cannot show. There is one for each cause, with a few examples."""

from enum import StrEnum

_MAX_EXAMPLES = 5
_MAX_EXAMPLE_LENGTH = 80


class Note(StrEnum):
    UNKNOWN_TAG = "These HTML tags are not supported, so they are shown as text: {}."
    IGNORED_TAG = "These HTML tags have no effect here, so only their text is shown: {}."
    IGNORED_ATTRIBUTE = "These HTML attributes are ignored: {}."
    COMMENT = "HTML comments are not shown: {}."
    UNUSED_DEFINITION = "No link uses these definitions, so they are not shown: {}."
    BBCODE = "BBCode is shown as text. Use Markdown instead of {}."
    DIAGRAM = "Diagrams and formulas are shown as code: {}."
    EMBED = "Only videos from YouTube, Vimeo and Bilibili play on the page. These are shown as links: {}."
    ADDRESS = "Only http, https and mailto addresses can be used. These were left out: {}."
    INSECURE_IMAGE = "Images are loaded over https. Check that these are also available that way: {}."
    NO_ANCHOR = "No heading matches these links: {}."


class Notes:
    def __init__(self) -> None:
        self._examples: dict[str, dict[str, None]] = {}

    def add(self, sentence: str, example: str) -> None:
        """The examples take the place of `{}` in the sentence."""
        example = " ".join(example.split())
        short = example if len(example) <= _MAX_EXAMPLE_LENGTH else f"{example[:_MAX_EXAMPLE_LENGTH]}…"
        self._examples.setdefault(sentence, {})[short] = None

    def describe(self) -> list[str]:
        return [sentence.format(_join(list(examples))) for sentence, examples in self._examples.items()]


def _join(examples: list[str]) -> str:
    more = len(examples) - _MAX_EXAMPLES
    return ", ".join(examples[:_MAX_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")
