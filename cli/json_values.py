"""Any value that a command prints, as JSON can hold it."""

import datetime
import math
from decimal import Decimal

from trainplan.support.table import Table


def jsonable(value: object) -> object:
    """JSON has no NaN or infinity, so they become null."""
    match value:
        case None | str() | int():
            return value
        case float():
            return value if math.isfinite(value) else None
        case Decimal():
            return int(value) if value.as_tuple().exponent == 0 else jsonable(float(value))
        case list() | tuple():
            return [jsonable(item) for item in value]
        case dict():
            return {key: jsonable(item) for key, item in value.items()}
        case datetime.date() | datetime.time():
            return value.isoformat()
        case bytes():
            return f"\\x{value.hex()}"
        case Table():
            return jsonable(value.records())
    return jsonable(value.tolist()) if hasattr(value, "tolist") else str(value)
