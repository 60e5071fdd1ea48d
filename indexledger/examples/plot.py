"""The demo's plot, as read from `plot.toml`."""

import datetime
import tomllib
from importlib.resources import files

import cattrs
from attrs import frozen


@frozen
class Incident:
    rank: int
    date: datetime.date
    figure: float = 0.0


@frozen
class Plot:
    seed: int
    preset: str
    index: str
    benchmark: str
    universe: str
    first: datetime.date
    last: datetime.date
    split: Incident
    downgrade: Incident
    suspension: Incident
    takeover: Incident
    share_report: Incident
    error: Incident
    wrong_close: float


def read_plot() -> Plot:
    converter = cattrs.Converter()
    converter.register_structure_hook(datetime.date, lambda day, _: day)  # TOML has dates of its own
    text = files(__package__).joinpath("plot.toml").read_text(encoding="utf-8")
    return converter.structure(tomllib.loads(text), Plot)
