from omapd.importing.networks.graphs import *  # noqa: F403
