from omapd.importing.networks.tree_tables import *  # noqa: F403
