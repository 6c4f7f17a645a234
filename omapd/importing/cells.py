from omapd.importing.reading.cells import *  # noqa: F403
from omapd.importing.reading.cells import trimmed as tidy  # noqa: F401
