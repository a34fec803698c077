"""XML as a tree of elements that know their line. Entities are refused, never expanded.

Names of elements and attributes are in lower case, and attribute values have no outer blanks.
"""

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from distcsp.formats.source import Source
from distcsp.model import limits

_CUSTOM_ENTITY = re.compile(r"&(?!(?:lt|gt|amp|quot|apos);)[^\W\d][\w.-]*;")


@dataclass(slots=True, eq=False)
class XmlElement:
    """`text` joins all the text directly inside the element, with a blank for each child."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: "list[XmlElement]" = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def find(self, tag: str) -> "XmlElement | None":
        return next((child for child in self.children if child.tag == tag), None)

    def findall(self, tag: str) -> "list[XmlElement]":
        return [child for child in self.children if child.tag == tag]


def parse(source: Source) -> XmlElement:
    """The root element."""
    text = source.text.lstrip()  # XML allows nothing before its declaration, but people do
    offset = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
    parser.buffer_text = True
    parser.buffer_size = 1 << 16
    open_elements = [XmlElement("", {}, 0)]
    marks: list[int] = []  # where each open element's text starts among the pieces
    pieces: list[str] = []

    def refuse(message: str) -> NoReturn:
        raise source.error(message, parser.CurrentLineNumber + offset)

    def start(tag: str, given: dict[str, str]) -> None:
        if len(marks) >= limits.NESTING:
            refuse(f"elements are nested more than {limits.NESTING} deep")
        attributes = {k.lower(): v.strip() for k, v in given.items()} if given else given
        if len(attributes) < len(given):
            refuse(f"<{tag}> gives an attribute twice")
        element = XmlElement(tag.lower(), attributes, parser.CurrentLineNumber + offset)
        open_elements[-1].children.append(element)
        open_elements.append(element)
        marks.append(len(pieces))

    def end(_: str) -> None:
        mark = marks.pop()
        open_elements.pop().text = "".join(pieces[mark:])
        pieces[mark:] = " "

    def entity(name: str, *_: object) -> None:
        refuse(f"declares the XML entity {name!r}; entities are not expanded")

    def after_doctype() -> None:
        # Under an external DTD, expat would drop an undeclared entity in silence.
        if found := _CUSTOM_ENTITY.search(text):
            line = text.count("\n", 0, found.start()) + 1 + offset
            raise source.error(f"uses the XML entity {found[0]}; entities are not expanded", line)

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = entity
    parser.EndDoctypeDeclHandler = after_doctype
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if marks and cause in ("mismatched tag", "no element found"):
            cause = f"<{open_elements[-1].tag}> of line {open_elements[-1].line} is not closed"
        raise source.error(f"not well-formed XML: {cause}", error.lineno + offset) from None
    return open_elements[0].children[0]
