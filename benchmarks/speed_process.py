"""Calls one of trainplan's functions for each line of input, and times it. It works with every release."""

import json
import logging
import sys
import time

import trainplan

if __name__ == "__main__":
    logging.getLogger("trainplan").addHandler(logging.NullHandler())
    try:
        for line in sys.stdin:
            function, arguments, options = json.loads(line)
            start = time.perf_counter()
            result = getattr(trainplan, function)(*arguments, **options)
            figures = {name: getattr(result, name, None) for name in ("fitness", "bound_gap")}
            print(json.dumps(figures | {"seconds": time.perf_counter() - start}), flush=True)
    finally:
        trainplan.stop_database()
