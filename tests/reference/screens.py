"""Whether a security passes an index's screens."""

import operator

from tests.reference.measures import attribute, number

BOUNDS = {"at_least": operator.ge, "above": operator.gt, "at_most": operator.le, "below": operator.lt}
SETTINGS = {*BOUNDS, "measure", "attribute", "one_of", "none_of", "applies_to", "missing", "rule"}


def listed(setting):
    return setting if isinstance(setting, list) else [setting]


def comparable(value):
    return str(value).lower() if number(value) is None else number(value)


def meets(screen, value):
    if value is None:
        return screen.get("missing") == "pass"
    for name, is_wanted in (("one_of", True), ("none_of", False)):
        if name in screen and (comparable(value) in map(comparable, listed(screen[name]))) != is_wanted:
            return False
    bounds = [(BOUNDS[name], screen[name]) for name in BOUNDS if name in screen]
    return all(number(value) is not None and holds(number(value), bound) for holds, bound in bounds)


def tested(screen, security, measure, countries):
    if "attribute" in screen:
        return attribute(security, screen["attribute"], countries)
    values = [measure(name, security.company) for name in listed(screen["measure"])]
    return max((each for each in values if each is not None), key=comparable, default=None)


def passes(index, security, is_member, measure, countries):
    """`measure` takes a measure's name and a company."""
    for screen in index.rules.get("screen", ()):
        if screen.keys() - SETTINGS:
            raise NotImplementedError(f"the settings {sorted(screen.keys() - SETTINGS)} of a screen")
        applies = screen.get("applies_to", "all") in ("all", "members" if is_member else "entrants")
        if applies and not meets(screen, tested(screen, security, measure, countries)):
            return False
    return True
