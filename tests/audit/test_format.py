"""docs/format.md is a promise, so it must name all that is stored."""

import attrs

from ledger import codec
from ledger.facts import KINDS
from ledger.schema import REVISIONS
from tests.support import ROOT

PAGE = (ROOT / "docs/format.md").read_text(encoding="utf-8")


def test_the_page_names_every_topic_with_its_fields():
    for topic, event in codec.EVENT_TYPES.items():
        fields = ", ".join(f"`{field.name}`" for field in attrs.fields(event) if field.name != "day")
        assert f"| `{topic}` | {fields} |" in PAGE
    assert [name for name in (*KINDS, REVISIONS[-1]) if f"`{name}`" not in PAGE] == []


def test_its_example_is_what_is_stored(books, tmp_path):
    books.start(prices={"ASH": 10}, dividends="date,security,amount\n2021-01-05,ASH,0.250")
    books.export(tmp_path / "ledger.jsonl")
    example = PAGE.partition("```json\n")[2].partition("\n")[0]
    assert example.startswith("{")
    assert example.replace('"', '\\"') in (tmp_path / "ledger.jsonl").read_text()
