"""Small patterns of requests, and the amplifiers that make large witnesses of them."""
