from omapd.importing.networks.matrices import *  # noqa: F403
