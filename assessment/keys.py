"""What all tables of a study share."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def listed(value: Any) -> Any:
    """For a key that takes a list, or its one member alone."""
    return value if isinstance(value, list | tuple) else [value]


def _ascending(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(b[0] <= a[0] for a, b in pairwise(points)):
        raise ValueError("the first values of its pairs should ascend")
    return points


Number = Annotated[float, Field(ge=-1e12, le=1e12), BeforeValidator(_not_a_flag)]
Positive = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_not_a_flag)]
NonNegative = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_not_a_flag)]
Level = Annotated[float, Field(ge=-1e4, le=1e4), BeforeValidator(_not_a_flag)]
Temperature = Annotated[Number, Field(ge=0, le=99)]
Altitude = Annotated[Number, Field(ge=-500, le=6000)]
Id = Annotated[str, BeforeValidator(_as_text)]
"""An element of the model. Many IDs are numbers, and people leave out their quotes."""
Points = Annotated[list[tuple[NonNegative, Number]], Field(min_length=1), AfterValidator(_ascending)]


class StudyTable(BaseModel):
    """A key's docstring is its description in the schema and the manual."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    overrides: ClassVar[dict[str, tuple[str, ...]]] = {}
    """For tables keyed by ID: giving a key also drops these others, where they came from a wider pattern."""

    def if_given(self, key: str) -> Any:
        """`None` for a key that is left at its default."""
        return getattr(self, key) if key in self.model_fields_set else None

    def only_one(self, *keys: str, needed: bool = False) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1 or (needed and not given):
            raise ValueError(f"give {'exactly' if needed else 'only'} one of {' and '.join(keys)}")


def scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor
