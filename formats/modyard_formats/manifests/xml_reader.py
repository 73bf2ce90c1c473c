"""Reads XML into nodes, within limits. An element holds text, a list of `li` elements, or other elements."""

from dataclasses import dataclass, field
from xml.parsers import expat

from modyard_formats.errors import ManifestError
from modyard_formats.manifests.nodes import MAX_DEPTH, Node


@dataclass
class _OpenElement:
    line: int
    text: list[str] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)


def parse_xml(text: str, file: str) -> Node:
    """Returns the root element."""
    # The text is decoded already, so the encoding that it declares no longer applies.
    parser = expat.ParserCreate("utf-8")
    content = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(content))
    stack = [_OpenElement(0)]

    def line() -> int:
        return parser.CurrentLineNumber + skipped_lines

    def start(_name: str, _attributes: dict[str, str]) -> None:
        if len(stack) > MAX_DEPTH:
            raise ManifestError(f"it is nested more than {MAX_DEPTH} levels deep", line(), file)
        stack.append(_OpenElement(line()))

    def end(name: str) -> None:
        element = stack.pop()
        value: str | list[Node] | dict[str, Node] = "".join(element.text)
        if items := [child for child in element.children if child.key.lower() == "li"]:
            value = items
        elif element.children:
            value = {child.key: child for child in element.children}
        stack[-1].children.append(Node(value, file, element.line, name))

    def refuse_entity(*_: object) -> None:
        # An entity can stand for gigabytes of text, or for another file.
        raise ManifestError("it declares an entity; remove the DOCTYPE and write the text out", line(), file)

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
    parser.CharacterDataHandler = lambda data: stack[-1].text.append(data)
    try:
        parser.Parse(content.encode(errors="replace"), True)
    except expat.ExpatError as error:
        advice = "; write & as &amp; and < as &lt;" if "invalid token" in str(error) else ""
        cause = f"it is not valid XML ({expat.ErrorString(error.code)}{advice})"
        raise ManifestError(cause, error.lineno + skipped_lines, file) from None
    return stack[0].children[0]
