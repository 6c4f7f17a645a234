from omapd.importing.networks.spanning import *  # noqa: F403
