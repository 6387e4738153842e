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
            figures = {"seconds": time.perf_counter() - start, "fitness": getattr(result, "fitness", None)}
            if function == "solve":
                uncrowded = trainplan.list_alternatives(result.run_id).query("crowded_links == 0")
                figures["fewest_trains"] = min(uncrowded["trains"].tolist(), default=None)
            print(json.dumps(figures), flush=True)
    finally:
        trainplan.stop_database()
