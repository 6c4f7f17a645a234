from omapd.importing.networks.lengths import *  # noqa: F403
