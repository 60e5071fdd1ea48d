"""What the API returns: frozen records, by area. A later release may add fields, and removes none.

The string under each field describes that column. The reference of output columns is generated from them.

Making every record class would slow each command's start. So the API does not import the areas below, which
few commands use. It writes `records.desk.Today`, in quotes if that is an annotation, and the first use loads
the area.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from indexledger.records import authority as authority
    from indexledger.records import backtests as backtests
    from indexledger.records import corrections as corrections
    from indexledger.records import desk as desk
    from indexledger.records import explanations as explanations
    from indexledger.records import following as following
    from indexledger.records import history as history
    from indexledger.records import measures as measures
    from indexledger.records import performance as performance
    from indexledger.records import registers as registers
    from indexledger.records import sources as sources
    from indexledger.records import tracking as tracking
else:

    def __getattr__(area):
        if area.isidentifier() and find_spec(f"{__name__}.{area}"):
            return import_module(f"{__name__}.{area}")
        raise AttributeError(f"module {__name__!r} has no attribute {area!r}")
