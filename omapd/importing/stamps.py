from omapd.importing.times.stamps import *  # noqa: F403
from omapd.importing.times.date_orders import date_order  # noqa: F401
