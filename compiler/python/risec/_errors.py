"""The exceptions. Each one's text is the diagnostic as the command prints it."""


class Error(Exception):
    """A fault in a program, a strategy or the data."""

    __module__ = "risec"


class CompileError(Error):
    """The program or the strategy is wrong, or the strategy fails on the program."""

    __module__ = "risec"


class InputError(Error, ValueError):
    """An argument's shape or elements do not fit the program."""

    __module__ = "risec"


class RunError(Error):
    """The kernel stopped: an integer division by zero, an index out of range, or too little memory."""

    __module__ = "risec"


class StrategyWarning(UserWarning):
    """The strategy is legal, but probably not what was meant."""

    __module__ = "risec"
