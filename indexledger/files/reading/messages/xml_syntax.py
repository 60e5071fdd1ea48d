"""From XML to a tree for each business header and each document, whatever envelope they are in."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element
from xml.parsers import expat

from indexledger.files.reading import limits
from indexledger.files.reading.report import Report

HEADER = "AppHdr"
NOTIFICATION, CANCELLATION_ADVICE = "CorpActnNtfctn", "CorpActnCxlAdvc"

_DECLARATION = re.compile(r"<\?xml\s[^<>]*>")


class Node(Element):
    """An element that knows its line. Its tag has no namespace, which would differ in each version."""

    line = 0

    def first(self, *paths: str) -> "Node | None":
        return next((node for path in paths for node in self.all(path)), None)

    def all(self, path: str) -> list["Node"]:
        return [node for node in self.iterfind(path) if isinstance(node, Node)]

    def value(self, *paths: str) -> str:
        """The first text at one of these paths."""
        return next((node.text for path in paths for node in self.iterfind(path) if node.text), "")

    def part(self, *paths: str) -> "Node":
        """The first element at one of these paths, or else an empty one."""
        if (node := self.first(*paths)) is None:
            node = Node("")
            node.line = self.line
        return node


def read_trees(text: str, report: Report, take: Callable[[Node], None]) -> None:
    """Give `take` each header and each document's message in turn. Raises `InputError`."""
    # The text is parsed inside an element of our own. That lets a file hold several documents, and makes any
    # DTD a syntax error, so that no entity can be declared, expanded or fetched.
    content = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    builder = _Builder(report, take)
    try:
        builder.parser.Parse(f"<file>{content}</file>", True)
    except expat.ExpatError as error:
        if "<!DOCTYPE" in content:
            fault = "has a DOCTYPE, which no ISO 20022 message needs, and which is never read; remove it"
        else:
            which = f" in the message for {builder.reference}" if builder.reference else ""
            fault = f"the XML is broken or cut off{which} ({expat.ErrorString(error.code)}); ask for it again"
        raise report.refusal(fault, error.lineno) from None


class _Builder:
    """Builds one tree at a time from the parser's events, within the limits on size and depth."""

    def __init__(self, report: Report, take: Callable[[Node], None]) -> None:
        self._source, self._take = report.source, take
        self._envelope: list[str] = []  # the names of the open elements around the tree
        self._path: list[Node] = []  # the tree's open elements
        self._text: list[str] = []
        self._size = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append

    @property
    def reference(self) -> str:
        return self._path[0].value(".//CorpActnEvtId")[:100] if self._path else ""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._text.clear()
        self._within(len(self._envelope) + len(self._path), limits.MESSAGE_DEPTH, "levels of XML")
        is_root = name in (HEADER, NOTIFICATION, CANCELLATION_ADVICE) or (
            self._envelope[-1:] == ["Document"] and name.startswith(("CorpActn", "Mtg", "AgtCA"))
        )
        if not (self._path or is_root):
            self._envelope.append(name)
            return
        node = Node(name, attributes)
        node.line = self.parser.CurrentLineNumber
        self._size = self._size + 1 if self._path else 1
        self._within(self._size, limits.MESSAGE_FIELDS, "elements in one message")
        if self._path:
            self._path[-1].append(node)
        self._path.append(node)

    def _end(self, _: str) -> None:
        if not self._path:
            self._envelope.pop()
            return
        node = self._path.pop()
        if len(node) == 0:
            node.text = "".join(self._text).strip()
        if not self._path:
            self._take(node)

    def _within(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise limits.exceeded(self._source, limit, what, self.parser.CurrentLineNumber)
