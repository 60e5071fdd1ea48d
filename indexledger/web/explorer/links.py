"""Links to pages that may have no answer. Each method gives None if its page would be refused."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property

from attrs import define

from indexledger import NotFoundError
from indexledger.records.answers import IndexSummary
from indexledger.records.explanations import Security
from indexledger.web.explorer.view import View


@define(slots=False)
class Links:
    view: View

    @cached_property
    def securities(self) -> dict[str, Security]:
        """The securities that were listed by the page's date. An open day has none to show."""
        view = self.view
        with suppress(NotFoundError):
            rows = view.remember(view.ledger.securities, on=view.on, known_at=view.batch)
            return {row.security: row for row in rows}
        return {}

    @cached_property
    def companies(self) -> dict[str, list[Security]]:
        found: dict[str, list[Security]] = {}
        for each in self.securities.values():
            found.setdefault(each.company, []).append(each)
        return found

    @cached_property
    def indices(self) -> dict[str, IndexSummary]:
        with suppress(NotFoundError):
            return {row.index: row for row in self.view.indices}
        return {}

    @cached_property
    def _running(self) -> Sequence[str]:
        """The indices through which a security's page can follow it."""
        has_members = self.view.all_rules.has_members
        return [code for code, row in self.indices.items() if row.status == "running" and has_members(code)]

    def security(self, security: str, code: str | None) -> str | None:
        if security not in self.securities or not self._running:
            return None
        index = code if code in self._running else None
        return self.view.address.link("/security", security=security, index=index)

    def company(self, company: str, code: str) -> str | None:
        """The page of a company's security, or the list of them if it has several."""
        if len(lines := self.companies.get(company, [])) > 1:
            return self.view.address.link("/securities", q=company, index=code)
        return self.security(lines[0].security, code) if lines else None

    def levels(self, code: str, published: date | None = None) -> str | None:
        """An index's levels, up to the page's date or to a day for which a level was published."""
        row = self.indices.get(code)
        if row is None or row.date is None or row.level is None:
            return None
        day = published if published and published >= row.base_date else None
        last = self.view.on if row.date == self.view.day else row.date
        return self.view.address.link("/levels", index=code, on=day or last)
