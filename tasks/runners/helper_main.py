"""A helper process: it runs the tasks that `helpers.py` sends it, until one fails or the run is gone."""

import importlib
import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any

from outlast.core.tuning import tune_process


def _listen(requests: SimpleQueue[Any]) -> None:
    """Ends the process as soon as the run has, even in mid-task, so that nothing writes to a store without its lock."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main(modules: list[str]) -> None:
    tune_process()
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        imported = {name: importlib.import_module(name) for name in modules}
        reply = "ready"
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            module, name, job, item = requests.get()
            reply = getattr(imported[module], name).function(job, item)


if __name__ == "__main__":
    main(sys.argv[1:])
