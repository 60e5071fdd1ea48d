"""The syntax of ISO 15022: from a file's text to each message's headers and its tree of fields."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from attrs import Factory, define

from indexledger.files.reading import limits
from indexledger.files.reading.messages.message import BrokenMessageError
from indexledger.files.reading.report import Report

_TOKEN = re.compile(
    r"""
      \{(?P<header>[12]):(?P<content>[^{}]*)\}
    | \{[345S]:(?:\{[^{}]*\})*+\}                    # other headers, trailers, and an acknowledgement's text
    | (?P<open>\{4:)
    | (?P<close>-\})
    | (?:^[ \t]*|(?<=\{4:)|(?=:16R:GENL)):(?P<tag>[0-9]{2}[A-Z]?):
    """,
    re.MULTILINE | re.VERBOSE,
)
_QUALIFIED = re.compile(r":([A-Z0-9]{4})/[A-Z0-9]{0,8}/(.*)", re.DOTALL)
_FRAMING = dict.fromkeys(map(ord, "\x01\x03\x1a\ufeff"))  # what transports and joined files leave behind
# Fields of one line that start with a qualifier. To pass over a damaged one could change the terms.
_CODED = ("11", "13", "17", "19", "20", "22", "25", "90", "92", "98")
_SEPARATORS = " \t\n\f$-"


class Field(NamedTuple):
    """One field. In `:92F::GRSS//EUR0,5` the tag is 92F, the qualifier GRSS, and the value `EUR0,5`."""

    tag: str
    qualifier: str
    value: str
    line: int


@define
class Sequence:
    """The fields and inner sequences between `:16R:NAME` and `:16S:NAME`."""

    name: str
    line: int
    fields: list[Field] = Factory(list)
    inner: list["Sequence"] = Factory(list)

    def all(self, tag: str, *qualifiers: str) -> list[Field]:
        """The sequence's own fields with one of these qualifiers. A tag with no letter means any option."""
        wanted = qualifiers or ("",)
        return [each for each in self.fields if each.qualifier in wanted and each.tag.startswith(tag)]

    def text(self, tag: str, *qualifiers: str) -> str:
        return next((each.value for each in self.all(tag, *qualifiers)), "")

    def named(self, name: str) -> list["Sequence"]:
        return [each for each in self.inner if each.name == name]

    def first(self, name: str) -> "Sequence":
        """The first inner sequence with this name, or else an empty one."""
        return next(iter(self.named(name)), None) or Sequence(name, self.line)


@define
class RawMessage:
    """One message of any type, before its sequences are checked."""

    line: int
    headers: dict[str, str] = Factory(dict)  # blocks 1 and 2, by number
    fields: list[tuple[str, str, int]] = Factory(list)  # each one's tag, text and line
    has_text_block: bool = False
    is_closed: bool = False

    @property
    def reference(self) -> str:
        texts = (text for tag, text, _ in self.fields if tag == "20C" and text.startswith(":CORP/"))
        return next(texts, "").partition("\n")[0].removeprefix(":CORP/").strip("/ ")

    def tree(self) -> Sequence:
        """Raises `BrokenMessageError`."""
        if not self.fields or (self.has_text_block and not self.is_closed):
            raise BrokenMessageError("it is cut off before the -} that should end it", self.line)
        path = [Sequence("", self.line)]
        for tag, text, line in self.fields:
            if tag == "16R":
                path.append(Sequence(text, line))
                path[-2].inner.append(path[-1])
                if len(path) - 1 > limits.MESSAGE_DEPTH:
                    raise BrokenMessageError(f"it nests more than {limits.MESSAGE_DEPTH} sequences", line)
            elif len(path) == 1:
                raise BrokenMessageError(f"field {tag} is outside every sequence", line, text)
            elif tag != "16S":
                path[-1].fields.append(_field(tag, text, line))
            elif (name := path.pop().name) != text:
                raise BrokenMessageError(f"this should end the sequence {name[:20]}", line, text)
        if len(path) > 1:
            raise BrokenMessageError("this sequence has no 16S to end it", path[-1].line, path[-1].name)
        return path[0]


def _field(tag: str, text: str, line: int) -> Field:
    if tag[:2] in _CODED and "\n" in text:
        raise BrokenMessageError("this should start with a tag, as in :98A:", line + 1, text.split("\n")[1])
    if found := _QUALIFIED.fullmatch(text):
        return Field(tag, found[1], found[2], line)
    if tag[:2] in _CODED:
        raise BrokenMessageError(f"field {tag} should start with a qualifier, as in :XDTE//", line, text)
    return Field(tag, "", text, line)


def raw_messages(text: str, report: Report) -> Iterator[RawMessage]:
    """A file's messages, without the network's acknowledgements. Raises `InputError` at a limit."""
    message = RawMessage(0)
    for token, value, line in _tokens(text, report):
        starts = token["header"] or token["open"] or (token["tag"] == "16R" and value == "GENL")
        is_over = message.is_closed or (starts and message.fields) or token["header"] in message.headers
        if is_over and not token["close"]:
            yield message
            message = RawMessage(0)
        if token["header"] == "1" and token["content"][1:3] == "21":
            continue
        if token["close"]:
            message.is_closed = bool(message.line)
            continue
        message.line = message.line or line
        if token["header"]:
            message.headers[token["header"]] = token["content"]
        elif token["open"]:
            message.has_text_block = True
        elif len(message.fields) < limits.MESSAGE_FIELDS:
            message.fields.append((token["tag"], value, line))
        else:
            raise limits.exceeded(report.source, limits.MESSAGE_FIELDS, "fields in one message", line)
    if message.line:
        yield message


def _tokens(text: str, report: Report) -> Iterator[tuple[re.Match[str], str, int]]:
    """Each header, field and mark that matters, with a field's value, and its line."""
    text = re.sub(r"\r+\n?", lambda ends: "\n" if "\n" in ends[0] else "\n" * len(ends[0]), text)
    text = text.translate(_FRAMING)
    tokens, line, has_skipped = _TOKEN.finditer(text), 1, False
    token, start = None, 0
    while True:
        following = next(tokens, None)
        end = following.start() if following else len(text)
        value, stray = "", text[token.end() if token else 0 : end]
        if token and token["tag"] == "16S":  # a message with no blocks ends here
            value, _, stray = stray.partition("\n")
            value = value.rstrip(_SEPARATORS)
        elif token and token["tag"]:
            value, stray = stray.strip(), ""
        if len(value) > limits.CELL_CHARACTERS:
            raise limits.exceeded(report.source, limits.CELL_CHARACTERS, "characters in one field", line)
        if token and token.lastgroup:
            yield token, value, line
        if words := stray.lstrip(_SEPARATORS):
            at = line + text.count("\n", start, end - len(words))
            if "{" in words:
                report.problem(
                    "a message's block is broken or cut off; ask for it again", at, value=words[:80]
                )
            elif not has_skipped:
                report.note(f"skipped text that is in no field, first at line {at}")
                has_skipped = True
        if following is None:
            return
        line += text.count("\n", start, end)
        token, start = following, end
