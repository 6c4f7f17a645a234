"""Your own network and orders, from spreadsheets, graph files, networkx and pandas (docs/import.md)."""

from omapd.importing.interop import to_frames, to_networkx
from omapd.importing.pipeline import Imported, import_instance

__all__ = ["Imported", "import_instance", "to_frames", "to_networkx"]
