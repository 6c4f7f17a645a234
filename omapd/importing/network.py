from omapd.importing.networks.network import *  # noqa: F403
