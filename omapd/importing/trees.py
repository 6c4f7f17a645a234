from omapd.importing.networks.trees import *  # noqa: F403
