from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import screen_width, show
from indexledger.cli.tables import idle_columns


def present(call: Call) -> None:
    batch = call.run("head").batch if call.style is Style.TABLE and screen_width() else None
    # Use the batch that the heading names, even if another has been recorded since.
    rows = call.run(known_at=batch or call.given["known_at"])
    hide = [] if len({row.price_date for row in rows}) > 1 else ["price_date"]
    if "units" not in idle_columns(rows):
        hide += ["shares", "investability", "capping_factor"]
    when = "at the open of" if call.given["at_open"] else "at the close of"
    when = "pro forma for" if call.given["pro_forma"] else when
    heading = "WHAT IF: " * bool(call.supposed)
    if rows:
        members = f"{len(rows):,} member{'s' * (len(rows) > 1)}"
        heading += f"{rows[0].index}: {members} {when} {rows[0].date}, as known at batch {batch}"
    show(rows, call.style, hide=hide, heading=heading)
