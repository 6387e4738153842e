"""What a reader made of each column of a table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnUse:
    position: int
    """From 1."""
    heading: str
    role: str | None
    """What it was taken for, or None if it was not read."""
    unit: str | None = None
    """The unit that its heading gives."""

    @property
    def title(self) -> str:
        """For a message: the heading in quotation marks, or else the position."""
        return f"'{self.heading}'" if self.heading else f"column {self.position}"
