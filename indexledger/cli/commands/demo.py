import textwrap
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from click import Argument

from indexledger import Ledger, MissingExtraError
from indexledger.api.commits import watching_commits
from indexledger.api.operations import Topic
from indexledger.cli.invocation import command_line, install_line, path_word
from indexledger.cli.options import ACTOR, DRY_RUN, KEY, PATH, REASON, Flag, Style
from indexledger.cli.output import say, say_title, say_verbatim, screen_width, show
from indexledger.examples.demo import LEDGER, choose_folder, record
from indexledger.examples.market import DemoMarket, read_plot
from indexledger.examples.story import DemoStory

TOPIC = Topic.START
EXAMPLES = ["demo", "demo my-demo"]
PARAMETERS = [
    Argument(
        ["folder"],
        type=PATH,
        default="indexledger-demo",
        metavar="[DIR]",
        help="For its files. If that is in use, DIR-2 and so on.",
    ),
    ACTOR,
    REASON,
    DRY_RUN,
    KEY,
    Flag("--db", metavar="PATH_OR_URL", help=f"A new ledger. By default DIR/{LEDGER}."),
]
_WIDTH = 78


def command(
    folder: Path, actor: str | None, reason: str | None, dry_run: bool, key: Path | None, db: str | None
) -> None:
    """Run an index of fictional companies, and tell what happened.

    It leaves the ledger and its input files for you to explore. It ignores INDEXLEDGER_DB. A second run tells
    the story again from the same ledger, or uses a new folder if you have changed that one.
    """
    market = DemoMarket(read_plot())
    if dry_run:
        # Collect the scratch ledger's commits separately, so that an error never reports them as real.
        with watching_commits(), TemporaryDirectory() as scratch, Ledger(Path(scratch, LEDGER)) as ledger:
            record(ledger, market, Path(scratch), actor, reason)
            _tell(DemoStory(ledger, market))
        say("Dry run: nothing was recorded.")
        return
    folder = choose_folder(folder, market.files(), db or None)
    with Ledger(db or folder / LEDGER) as ledger:
        record(ledger, market, folder, actor, reason)
        story = DemoStory(ledger, market)
        _tell(story)
        say_title("Try it yourself")
        say(f"The ledger is {ledger.name}, and its input files are in {folder}.")
        _suggest(story.suggestions(), ["--db", path_word(ledger.name)])


def _tell(story: DemoStory) -> None:
    for heading, text in story.chapters():
        say_title(heading)
        for line in [*textwrap.wrap(text, min(screen_width() or _WIDTH, _WIDTH), break_on_hyphens=False), ""]:
            say(line)
    show(story.views(), Style.TABLE)
    say("")


def _suggest(suggestions: list[str], where: list[str]) -> None:
    say("")
    for suggestion in suggestions:
        say_verbatim(f"  {command_line(*suggestion.split(), *where)}")
    say("")
    try:
        import_module("indexledger.web")  # looks for the extra's packages, and loads none of them
        say("To explore it in a browser:")
        say("")
    except MissingExtraError:
        say("To explore it in a browser, install the web extra and then serve it:")
        say("")
        say_verbatim(f"  {install_line('web')}")
    say_verbatim(f"  {command_line('serve', *where)}")
