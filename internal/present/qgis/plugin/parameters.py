"""The algorithm's inputs, as the dialog shows them."""

from typing import Any, List, Optional

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterProviderConnection,
    QgsProcessingParameterString,
)

LINES = [QgsProcessing.SourceType.TypeVectorLine]
POLYGONS = [QgsProcessing.SourceType.TypeVectorPolygon]
PLACES = [QgsProcessing.SourceType.TypeVectorPoint, *POLYGONS]

# For each list: the value in olq.queries, and its wording. The first is the default.
CHOICES = {
    "OBJECTIVE": {
        "minmax": "Lowest worst cost",
        "cover": "Fewest servers for a target",
    },
    "DIRECTION": {
        "to_clients": "From the server to the client",
        "from_clients": "From the client to the server",
    },
    "ALGORITHM": {name: name for name in ("exact", "quick_minmax", "basic_minmax", "approx", "greedy")},
    "KEEP_ASSIGNMENTS": {"all": "All", "changed": "Those who get a new server", "none": "None"},
}


def definitions() -> List[QgsProcessingParameterDefinition]:
    advanced = _road_details() + _point_details() + _query_details()
    for parameter in advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return _essentials() + advanced


def _essentials() -> List[Any]:
    return [
        QgsProcessingParameterProviderConnection("CONNECTION", "Database with the olq schema", "postgres"),
        _layer("ROADS", "Roads", LINES),
        _text("NETWORK", "Network in the database: one to use, or a new name to keep these layers under"),
        _layer("CLIENTS", "Clients", PLACES),
        _field("WEIGHT_FIELD", "Weight of a client", "CLIENTS", numeric=True),
        _layer("SERVERS", "Existing servers", PLACES),
        _layer("SITES", "Build only at these sites", PLACES),
        _choice("OBJECTIVE", "Goal"),
        _count("K", "New servers, at most", None, 100_000),
        _amount("MAX_DISTANCE", "Target: everyone within (metres, or seconds if roads have speeds)"),
        _count("OUTLIERS", "Clients that may be left out", 0, 1_000_000),
        _layer("AREA", "Only within this area", POLYGONS),
    ]


def _road_details() -> List[Any]:
    return [
        _field("ONEWAY_FIELD", "Roads: one-way", "ROADS"),
        _field("SPEED_FIELD", "Roads: speed in km/h", "ROADS", numeric=True),
        _field("COST_FIELD", "Roads: cost, instead of length", "ROADS", numeric=True),
        _field("REVERSE_COST_FIELD", "Roads: cost the other way", "ROADS", numeric=True),
        _text("COST_UNIT", "Roads: unit of those costs"),
        QgsProcessingParameterExpression("ELIGIBLE", "Roads: new servers may be built where", None, "ROADS", True),
        QgsProcessingParameterExpression("SNAPPABLE", "Roads: points may attach where", None, "ROADS", True),
        _amount("TOLERANCE_M", "Roads: join ends this close (m)", 0.5),
        QgsProcessingParameterBoolean("NODE_CROSSINGS", "Roads: join lines wherever they cross", False),
    ]


def _point_details() -> List[Any]:
    return [
        _field("CLIENT_NAME_FIELD", "Name of a client", "CLIENTS"),
        _field("SERVER_NAME_FIELD", "Name of a server", "SERVERS"),
        _field("SITE_NAME_FIELD", "Name of a site", "SITES"),
        _text("CLIENT_SET", "Stored set of clients, instead of a layer"),
        _text("SERVER_SET", "Stored set of servers, instead of a layer"),
        _text("SITE_SET", "Stored set of sites, instead of a layer"),
    ]


def _query_details() -> List[Any]:
    return [
        _amount("MAX_COST", "Target: weight × distance at most"),
        _choice("DIRECTION", "Travel"),
        _choice("ALGORITHM", "Algorithm"),
        _amount("TIME_LIMIT_S", "Time limit (s)", 60),
        _amount("MAX_SNAP_M", "Farthest from a road (m)", 5000),
        _amount("FRAGMENT_SHARE", "Fragment share", 0.01),
        _choice("KEEP_ASSIGNMENTS", "Clients to map"),
        _text("LABEL", "Label"),
    ]


def _layer(name: str, title: str, types: List[Any]) -> Any:
    return QgsProcessingParameterFeatureSource(name, title, types, optional=True)


def _field(name: str, title: str, layer: str, numeric: bool = False) -> Any:
    kinds = QgsProcessingParameterField.DataType
    return QgsProcessingParameterField(name, title, None, layer, kinds.Numeric if numeric else kinds.Any, optional=True)


def _text(name: str, title: str) -> Any:
    return QgsProcessingParameterString(name, title, optional=True)


def _choice(name: str, title: str) -> Any:
    return QgsProcessingParameterEnum(name, title, list(CHOICES[name].values()), defaultValue=0)


def _count(name: str, title: str, default: Optional[int], most: int) -> Any:
    return QgsProcessingParameterNumber(name, title, QgsProcessingParameterNumber.Type.Integer, default, True, 0, most)


def _amount(name: str, title: str, default: Optional[float] = None) -> Any:
    return QgsProcessingParameterNumber(name, title, QgsProcessingParameterNumber.Type.Double, default, True, 0)
