"""One module for each command, with its `command` function, its help `PANEL` and its `EXAMPLES`."""

START, RECORD, ASK, AUDIT, SHARE = "Start", "Record", "Ask", "Correct and audit", "Share"
APPROVE = "Sign and approve"
PANELS = (START, RECORD, ASK, AUDIT, APPROVE, SHARE)  # in the order of `--help`
