"""The second method: a fund that holds shares and cash, and must earn each index's total return.

It has no divisor and reads no adjusted price. It shares no arithmetic with the engine, on purpose, so a
calculation here that looks like one in `market` or `index` must not be merged with it.

state      what it carries from close to close
overnight  what a holder of one share receives between a close and the next open
trading    what a whole portfolio earns in a day
"""
