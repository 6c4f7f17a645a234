from omapd.importing.reading.encodings import *  # noqa: F403
