"""A read-only mapping that can be pickled and deep-copied."""

from typing import NoReturn, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenMapping(dict[Key, Value]):
    """A dictionary that cannot be changed. ``|`` and `copy` give ordinary dictionaries."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("This mapping is read-only: make a changed copy with mapping | {...}")

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse
    __ior__ = dict.__or__  # type: ignore[assignment]

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Value]]]:
        return FrozenMapping, (dict(self),)
