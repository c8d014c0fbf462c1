"""The algorithm's inputs, as the dialog shows them."""

import json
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
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .question import INPUTS, SETS, Input

LINES = [QgsProcessing.SourceType.TypeVectorLine]
POLYGONS = [QgsProcessing.SourceType.TypeVectorPolygon]
PLACES = [QgsProcessing.SourceType.TypeVectorPoint, *POLYGONS]


def definitions() -> List[QgsProcessingParameterDefinition]:
    asked = [each for each in INPUTS.values() if each.column != "network"]
    # A set is usually given as a layer, so its name is a detail.
    details = [each for each in asked if each.advanced or each.kind == "set"]
    advanced = _road_details() + _point_details() + [_of_query(each) for each in details]
    for parameter in advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return _data() + [_of_query(each) for each in asked if each not in details] + advanced


def _data() -> List[Any]:
    clients, *others = [_layer(each.layer, each.label, PLACES) for each in SETS]
    return [
        QgsProcessingParameterProviderConnection("CONNECTION", "Database with the olq schema", "postgres"),
        _layer("ROADS", "Roads", LINES),
        _text("NETWORK", "Network in the database: one to use, or a new name to keep these layers under"),
        clients,
        _field("WEIGHT_FIELD", "Weight of a client", "CLIENTS", numeric=True),
        QgsProcessingParameterRasterLayer("POPULATION_GRID", "Population grid, instead of clients", optional=True),
        *others,
    ]


def _of_query(described: Input) -> Any:
    name, title, default = described.parameter, described.label, described.default
    if described.kind == "choice":
        parameter = QgsProcessingParameterEnum(name, title, described.labels, False, described.values.index(default))
    elif described.kind == "boolean":
        parameter = QgsProcessingParameterBoolean(name, title, default == "true")
    elif described.kind in ("integer", "number"):
        parameter = _amount(name, title, json.loads(default or "null"))
        if described.kind == "integer":
            parameter.setDataType(QgsProcessingParameterNumber.Type.Integer)
        if described.most:
            parameter.setMaximum(described.most)
    elif described.kind == "polygon":
        parameter = _layer(name, title, POLYGONS)
    elif described.kind == "set":
        parameter = _text(name, f"{title}: a stored set, instead of a layer")
    else:
        parameter = _text(name, title)
    parameter.setHelp(described.help)
    return parameter


# The import's messages name its arguments in SQL, so titles give those in brackets.
def _road_details() -> List[Any]:
    rows = ["Not stated", "One direction", "A street, in both directions unless one-way"]
    return [
        _condition("ROADS_WHERE", "Roads: use only those where (row_filter)", "ROADS"),
        _field("ROAD_NAME_FIELD", "Roads: name", "ROADS"),
        _field("ONEWAY_FIELD", "Roads: one-way", "ROADS"),
        _text("ONEWAY_CODES", "Roads: one-way codes, such as T=both,W=along,A=against,N=closed (oneway_codes)"),
        QgsProcessingParameterEnum("DIRECTED", "Roads: each feature is (directed)", rows, False, 0),
        _field("SPEED_FIELD", "Roads: speed", "ROADS"),
        _text("SPEED_UNIT", "Roads: unit of that speed, if not km/h (speed_unit)"),
        _field("COST_FIELD", "Roads: cost, instead of length", "ROADS"),
        _field("REVERSE_COST_FIELD", "Roads: cost the other way", "ROADS"),
        _text("COST_UNIT", "Roads: unit of those costs"),
        _condition("ELIGIBLE", "Roads: new servers may be built where", "ROADS"),
        _condition("SNAPPABLE", "Roads: points may attach where", "ROADS"),
        _condition("FERRY", "Roads: a feature is a ferry where", "ROADS"),
        _field("FROM_LEVEL_FIELD", "Roads: level at the start", "ROADS"),
        _field("TO_LEVEL_FIELD", "Roads: level at the end", "ROADS"),
        _field("LEVEL_FIELD", "Roads: level of the whole line", "ROADS"),
        _amount("TOLERANCE_M", "Roads: join ends this close (m)", 0.5),
        QgsProcessingParameterBoolean("NODE_CROSSINGS", "Roads: join lines wherever they cross", False),
    ]


def _point_details() -> List[Any]:
    return [
        _field("CLIENT_NAME_FIELD", "Name of a client", "CLIENTS"),
        _field("DEMAND_FIELD", "Demand of a client, if not its weight", "CLIENTS"),
        _field("SERVER_NAME_FIELD", "Name of a server", "SERVERS"),
        _field("SERVER_CAPACITY_FIELD", "Capacity of a server", "SERVERS"),
        _field("FIXED_FIELD", "Whether a server must stay open", "SERVERS"),
        _field("SITE_NAME_FIELD", "Name of a site", "SITES"),
        _field("SITE_CAPACITY_FIELD", "Capacity of a site", "SITES"),
        _field("COMPETITOR_NAME_FIELD", "Name of a competitor", "COMPETITORS"),
        *(_condition(f"{s.layer}_WHERE", f"{s.layer.title()}: use only those where", s.layer) for s in SETS),
    ]


def _condition(name: str, title: str, layer: str) -> Any:
    return QgsProcessingParameterExpression(name, title, None, layer, True)


def _layer(name: str, title: str, types: List[Any]) -> Any:
    return QgsProcessingParameterFeatureSource(name, title, types, optional=True)


def _field(name: str, title: str, layer: str, numeric: bool = False) -> Any:
    kinds = QgsProcessingParameterField.DataType
    return QgsProcessingParameterField(name, title, None, layer, kinds.Numeric if numeric else kinds.Any, optional=True)


def _text(name: str, title: str) -> Any:
    return QgsProcessingParameterString(name, title, optional=True)


def _amount(name: str, title: str, default: Optional[float] = None) -> Any:
    return QgsProcessingParameterNumber(name, title, QgsProcessingParameterNumber.Type.Double, default, True, 0)
