from omapd.importing.reading.sheets import *  # noqa: F403
