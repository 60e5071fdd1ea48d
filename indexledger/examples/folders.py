"""Writing an example's files without touching anything of the user's."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from indexledger import LedgerError


def is_free(folder: Path) -> bool:
    return not any(folder.iterdir()) if folder.is_dir() else not (folder.exists() or folder.is_symlink())


def holds(folder: Path, texts: Mapping[str, str]) -> bool:
    return all(
        (folder / name).is_file() and (folder / name).read_bytes() == text.encode()
        for name, text in texts.items()
    )


def write_new(folder: Path, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(text.encode())


def write_starter(folder: Path, *, dry_run: bool = False) -> list[str]:
    """Write the input files of a small starter index into `folder`, and return their names."""
    if not is_free(folder):
        raise LedgerError(
            f"{folder} is already in use, and init overwrites nothing. Name a new or empty folder."
        )
    sources = files(__package__).joinpath("starter").iterdir()
    texts = {source.name: source.read_text(encoding="utf-8") for source in sources}
    if not dry_run:
        write_new(folder, texts)
    return sorted(texts)
