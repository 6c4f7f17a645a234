"""Distances between points on the plane or the globe, and the minimum spanning tree of many points."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from omapd.errors import InputError, quote
from omapd.exact import Number, display, divide, exact
from omapd.files import located
from omapd.importing.messages import Say
from omapd.importing.networks.network import Network
from omapd.importing.reading.cells import NULLS

Point: TypeAlias = tuple[Number, Number]

GEOGRAPHIC = (("latitude", "longitude"), ("lat", "lon"), ("lat", "lng"), ("lat", "long"))
_EARTH_RADIUS_KM = 6371.0088  # the IUGG's mean radius
_DEGREES = re.compile(
    r"(?P<before>[-NSEW]?) ?(?P<degrees>[\d.]+) ?°?"
    r"(?: ?(?P<minutes>[\d.]+) ?['′](?: ?(?P<seconds>[\d.]+) ?(?:\"|″|''))?)?"
    r" ?(?P<after>[NSEW]?)"
)


class Positions(NamedTuple):
    """The nodes that have coordinates, which are latitudes and longitudes if `is_geographic`."""

    points: Mapping[str, Point]
    is_geographic: bool

    def distance(self, one: str, other: str) -> Number:
        measure = _great_circle if self.is_geographic else _straight_line
        return measure(self.points[one], self.points[other])

    def note_method(self, say: Say) -> None:
        if self.is_geographic:
            say("lengths are from coordinates: great circles in km, rounded to the metre")
        else:
            say(
                "lengths are from coordinates: straight lines in the plane, rounded to 9 digits "
                "(if x and y are degrees, call them lon and lat)"
            )

    def minimum_links(self, root: str, nodes: Iterable[str]) -> list[tuple[str, str]]:
        """The links of a minimum spanning tree, by Prim's algorithm. Ties go by name.

        It holds one distance for each point and no matrix. Unlike a Delaunay triangulation, it needs no
        special case for points that coincide, lie on a line or straddle the date line.
        """
        import numpy as np

        names = [root, *sorted(set(nodes) - {root})]
        axes = np.array(self._cartesian(names)).T.copy()
        outside = np.arange(len(names))
        nearest, square = np.zeros(len(names), int), np.full(len(names), np.inf)
        links, added = [], 0
        while len(outside) > 1:
            to_added = sum((axis - axis[added]) ** 2 for axis in axes)
            closer = to_added < square
            nearest[closer] = outside[added]
            square = np.minimum(square, to_added)
            outside, nearest, square, axes = (
                np.delete(each, added, axis=-1) for each in (outside, nearest, square, axes)
            )
            added = int(square.argmin())
            links.append((names[nearest[added]], names[outside[added]]))
        return links

    def _cartesian(self, names: list[str]) -> list[tuple[float, ...]]:
        """Floats whose straight lines are in the same order as the distances."""
        points = [self.points[name] for name in names]
        if self.is_geographic:
            angles = [(math.radians(north), math.radians(east % 360)) for north, east in points]
            return [(math.cos(n) * math.cos(e), math.cos(n) * math.sin(e), math.sin(n)) for n, e in angles]
        shifted = [(x - points[0][0], y - points[0][1]) for x, y in points]
        extent = max(max(x, -x, y, -y) for x, y in shifted) or 1
        return [(float(x / extent), float(y / extent)) for x, y in shifted]


def positions(network: Network) -> Positions:
    for keys in (*GEOGRAPHIC, ("x", "y")):
        points = {}
        for node, data in network.nodes.items():
            cells = [data.get(key, "nan") for key in keys]
            if NULLS.isdisjoint(cells):
                with located(f"node {quote(node)}: {' and '.join(keys)}"):
                    points[node] = point(*cells, is_geographic=keys in GEOGRAPHIC)
        if points:
            return Positions(points, keys in GEOGRAPHIC)
    return Positions({}, False)


def point(first: str, second: str, *, is_geographic: bool) -> Point:
    first, second = (cell.replace(",", ".").replace("\u2212", "-") for cell in (first, second))
    if not is_geographic:
        return exact(first), exact(second)
    north, east = _degrees(first, "NS"), _degrees(second, "EW")
    if not (-90 <= north <= 90 and -360 <= east <= 360):
        raise InputError(
            f"{display(north)}, {display(east)} is not on the globe; are the two swapped, or are they x and "
            "y?"
        )
    return north, east


def _degrees(cell: str, sides: str) -> Number:
    """52.52, 52.52° N, N 52.52 or 52°31'12"N."""
    match = _DEGREES.fullmatch(cell)
    if not match or (side := match["before"] + match["after"]) not in ("", "-", *sides):
        return exact(cell.removesuffix("°"))
    degrees, minutes, seconds = (exact(match[part] or 0) for part in ("degrees", "minutes", "seconds"))
    return divide(3600 * degrees + 60 * minutes + seconds, 3600 if side in ("", sides[0]) else -3600)


def _great_circle(one: Point, other: Point) -> Number:
    north, east, other_north, other_east = map(math.radians, (*one, *other))
    haversine = math.sin((other_north - north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    return divide(round(2000 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))), 1000)


def _straight_line(one: Point, other: Point) -> Number:
    square = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2
    decimal = Context(prec=30).divide(Decimal(square.numerator), Decimal(square.denominator))
    return exact(Fraction(decimal.sqrt(Context(prec=9))))
