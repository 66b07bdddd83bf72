"""The known architectures. Each is in a module here that lists its classes in `ARCHITECTURES`.

An architecture's name is its module's name, optionally with a hyphen and a suffix, so that analysis imports
only what it runs.
"""

import pkgutil
from importlib import import_module

from inference.architectures.interface import Architecture
from inference.errors import InputError


def architecture_named(name: str) -> type[Architecture]:
    module = name.partition("-")[0]
    for architecture in _defined_in(module) if module in _modules() else ():
        if architecture.name == name:
            return architecture
    known = ", ".join(architecture.name for architecture in all_architectures())
    raise InputError(f"There is no architecture named {name!r}. Choose one of: {known}.")


def all_architectures() -> list[type[Architecture]]:
    return [architecture for module in _modules() for architecture in _defined_in(module)]


def _modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def _defined_in(module: str) -> tuple[type[Architecture], ...]:
    return getattr(import_module(f"{__name__}.{module}"), "ARCHITECTURES", ())
