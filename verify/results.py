from typing import Literal, TypeAlias

Status: TypeAlias = Literal["holds", "fails", "unknown"]
