"""What can go wrong, besides Python's own `ValueError`, `TypeError`, `KeyError` and `OSError`."""


class InputError(ValueError):
    """The input is malformed, ambiguous or past a limit. `file` and `line` say where, if one place is to blame.

    Of a frame they are its name, such as `<frame>`, and its row, counting from 1.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class GraphError(OSError):
    """A folder is not a graph, is damaged, or was written by a later release."""


class ConversionWarning(UserWarning):
    """A conversion guessed, skipped or overwrote something, or an export could not hold it."""


class QueryWarning(UserWarning):
    """A query may not mean what it seems to, or its answer is not exact."""
