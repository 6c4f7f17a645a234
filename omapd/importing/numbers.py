from omapd.importing.reading.numbers import *  # noqa: F403
