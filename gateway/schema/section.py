"""A frozen dataclass that is quick to define.

For each frozen dataclass Python writes and compiles six methods. For the sections of gateway.yaml that came to a tenth
of the gateway's start, so here only `__init__` is written for each, and they share the rest.
"""

from dataclasses import FrozenInstanceError, dataclass, field
from typing import dataclass_transform


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
class Section:
    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or it would be made from the signature, slowly
        dataclass(kw_only=True, eq=False, repr=False, match_args=False)(cls)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise FrozenInstanceError(f"cannot assign to field {name!r}")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and vars(self) == vars(other))

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"
