"""The cases of each group."""

from importlib import import_module

from ..case import Case


def cases(group: str) -> list[Case]:
    """Imports only that group, so that only its peers need to be installed."""
    found: list[Case] = import_module(f"{__name__}.{group}").cases()
    return found
