"""An argument that is too large to send with every job."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Shared:
    """A large argument of many jobs, which get its `value`. A child that already holds it is not sent it again."""

    value: Any
