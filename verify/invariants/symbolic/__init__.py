"""Concolic execution of users' plain Python.

The code runs on numbers that are terms in positive variables. A comparison is answered at one point and
recorded as a condition, so the run stands for the whole region that meets its conditions. Z3 then finds a
point in each other region.
"""
