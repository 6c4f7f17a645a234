from omapd.importing.times.windows import *  # noqa: F403
