from omapd.importing.reading.tables import *  # noqa: F403
