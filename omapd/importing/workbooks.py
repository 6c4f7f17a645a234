from omapd.importing.reading.workbooks import *  # noqa: F403
