"""The built-in rulebooks, which are ordinary rulebook files."""

from importlib.resources import files

from ledger.errors import NotFoundError
from ledger.validators import choices

_FOLDER = files("indexledger") / "rules" / "presets"

PRESET_SOURCE = "preset "  # the start of the source that is recorded for a preset's rules


def preset_names() -> list[str]:
    return sorted(
        file.name.removesuffix(".toml") for file in _FOLDER.iterdir() if file.name.endswith(".toml")
    )


def preset_text(name: str) -> str:
    if name not in preset_names():
        raise NotFoundError(f"There is no preset {name!r}; {choices(name, preset_names())}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")
