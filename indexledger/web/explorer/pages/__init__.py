"""Each page is a function from a `View` to a `Page`, or to a file."""

from collections.abc import Callable

from fastapi import Response

from indexledger.web.explorer.pages import (
    attribution,
    downloads,
    effect,
    explanation,
    factsheet,
    holdings,
    journal,
    levels,
    makeup,
    overview,
    registers,
    review,
    review_steps,
    securities,
    shares,
    sources,
    today,
)
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.view import View

PAGES: dict[str, Callable[[View], Page | Response]] = {
    "/": overview.indices,
    "/today": today.today,
    "/levels": levels.levels,
    "/factsheet": factsheet.factsheet,
    "/constituents": holdings.constituents,
    "/changes": holdings.changes,
    "/explanation": explanation.explanation,
    "/attribution": attribution.attribution,
    "/review": review.review,
    "/funnel": review_steps.funnel,
    "/limits": review_steps.limits,
    "/makeup": makeup.makeup,
    "/differences": explanation.differences,
    "/rulebook": overview.rulebook,
    "/securities": securities.securities,
    "/security": securities.security,
    "/shares": shares.shares,
    "/upcoming": overview.upcoming,
    "/sources": sources.sources,
    "/corrections": journal.corrections,
    "/effect": effect.effect,
    "/incidents": registers.incidents,
    "/discretion": registers.discretion,
    "/journal": journal.batches,
    "/events": journal.events,
    "/downloads": downloads.downloads,
    "/tracker": downloads.tracker,
}
