"""A response as a reader sees it: text, links and tables."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

_VOID = ("meta", "link", "input", "br", "img")


@dataclass
class Element:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    @property
    def text(self):
        return " ".join("".join(each for each in self._pieces() if isinstance(each, str)).split())

    def all(self, tag=None, **attributes):
        return [
            each
            for each in self._pieces()
            if isinstance(each, Element)
            and tag in (None, each.tag)
            and all(each.attributes.get(name.rstrip("_")) == value for name, value in attributes.items())
        ]

    def one(self, tag=None, **attributes):
        (found,) = self.all(tag, **attributes)
        return found

    def _pieces(self):
        for child in self.children:
            yield child
            if isinstance(child, Element):
                yield from child._pieces()


class Document(Element, HTMLParser):
    def __init__(self, response):
        Element.__init__(self, "", {})
        HTMLParser.__init__(self)
        self.response, self.status, self._open = response, response.status_code, [self]
        if response.headers["content-type"].startswith("text/html"):
            self.feed(response.text)

    @property
    def rows(self):
        """Of the last table, each by its headings."""
        head, *body = (
            [cell.text for cell in row.children if isinstance(cell, Element)]
            for row in self.all("table")[-1].all("tr")
        )
        return [dict(zip(head, row, strict=True)) for row in body]

    @property
    def figures(self):
        return {name.text: value.text for name, value in zip(self.all("dt"), self.all("dd"), strict=True)}

    def column(self, heading):
        return [row[heading] for row in self.rows]

    def link(self, text):
        return next(each.attributes["href"] for each in self.all("a") if each.text == text)

    def handle_starttag(self, tag, attributes):
        element = Element(tag, dict(attributes))
        self._open[-1].children.append(element)
        if tag not in _VOID:
            self._open.append(element)

    def handle_endtag(self, tag):
        assert self._open.pop().tag == tag, "the page's tags do not nest"

    def handle_data(self, data):
        self._open[-1].children.append(data)
