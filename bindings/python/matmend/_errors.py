"""The failures that a program may want to tell from a bad argument."""

from ._results import Result


class UnfinishedError(ValueError):
    """The call found faults that it could not all mend or count.

    A true value does not fit c's dtype, a sparse c has no place for one, or more than `max_faults` entries are wrong.
    What the call wrote is true, and in the first two cases it has mended every other entry.
    """

    __module__ = "matmend"

    result: Result | None
    """What was found by then."""


class WeightsChangedError(ValueError):
    """The weights are not those that were prepared, and c does not agree with those that were. Nothing was mended."""

    __module__ = "matmend"


class InternalError(RuntimeError):
    """The check contradicted itself, as it may on faulty hardware. It says nothing about c."""

    __module__ = "matmend"
