"""The `chronoshard` command."""

import json
import signal
import sys

from . import _native
from ._storage import Storage
from ._urls import StorageOptions, local_path

_OPTIONS_FLAG = "--storage-options"
_EXIT_USAGE = 2


def main() -> int:
    # Python's own handler would hold Ctrl-C back until the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    arguments = list(sys.argv)
    options = _take_storage_options(arguments)
    if options is None:
        print(f"error: {_OPTIONS_FLAG} takes a JSON object, such as '{{\"anon\": true}}'", file=sys.stderr)
        return _EXIT_USAGE
    storage = Storage(options)
    return _native.run_command([_without_secrets(argument, storage) for argument in arguments], storage)


def _take_storage_options(arguments: list[str]) -> StorageOptions | None:
    """Removes the flag, since the parser may quote what it is given. Returns `None` if its value is malformed."""
    options: dict[str, object] = {}
    while flags := [argument for argument in arguments if argument.partition("=")[0] == _OPTIONS_FLAG]:
        index = arguments.index(flags[0])
        _, has_value, value = arguments.pop(index).partition("=")
        try:
            options.update(**json.loads(value if has_value else arguments.pop(index)))
        except (IndexError, TypeError, ValueError):
            return None
    return options


def _without_secrets(argument: str, storage: Storage) -> str:
    """A value may be joined to its flag, as in `--nodes=URL` and `-oURL`."""
    flag = ""
    if argument.startswith("--"):
        flag = "".join(argument.partition("=")[:2])
    elif argument.startswith("-"):
        flag = argument[:3] if argument[2:3] == "=" else argument[:2]
    return flag + str(storage.admit(local_path(argument.removeprefix(flag))))


if __name__ == "__main__":
    sys.exit(main())
