"""An independent check of the engine: a fund of shares and cash that must agree with every published figure.

The fund has no divisor and reads no adjusted price. It shares no arithmetic with the engine, on purpose, so
never merge a calculation here with one in `market` or `index` that looks the same.

state      what the fund carries from close to close
shares     its own count of each security's shares in issue
floats     its own record of each security's free float
overnight  what the holder of one share receives between a close and the next open
trading    what a whole portfolio earns in a day
units      how many units of each member an index should hold after an open
weights    whether a capping or a rebalance gives the weights that the rules ask for
"""
