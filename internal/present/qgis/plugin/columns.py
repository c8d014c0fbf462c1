"""Which fields of a layer are sent, and as which columns of an import."""

import json
from dataclasses import dataclass
from typing import Any, Callable, Dict, Optional

from psycopg2 import sql
from qgis.core import (
    NULL,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from .inputs import Inputs

# For each layer: the column that its import function reads, and the parameter that fills it.
FIELDS = {
    "ROADS": {
        "oneway": "ONEWAY_FIELD",
        "speed_kmh": "SPEED_FIELD",
        "cost": "COST_FIELD",
        "reverse_cost": "REVERSE_COST_FIELD",
        "name": "ROAD_NAME_FIELD",
        "from_level": "FROM_LEVEL_FIELD",
        "to_level": "TO_LEVEL_FIELD",
        "level": "LEVEL_FIELD",
    },
    "CLIENTS": {"weight": "WEIGHT_FIELD", "name": "CLIENT_NAME_FIELD", "demand": "DEMAND_FIELD"},
    "SERVERS": {"name": "SERVER_NAME_FIELD", "capacity": "SERVER_CAPACITY_FIELD", "fixed": "FIXED_FIELD"},
    "SITES": {"name": "SITE_NAME_FIELD", "capacity": "SITE_CAPACITY_FIELD"},
    "COMPETITORS": {"name": "COMPETITOR_NAME_FIELD"},
}
CONDITIONS = {"ROADS": {"eligible": "ELIGIBLE", "snappable": "SNAPPABLE", "ferry": "FERRY"}}

NUMBERS = ("speed_kmh", "cost", "reverse_cost", "weight")
# These are sent only when chosen, though an import would know them by their names.
ONLY_IF_CHOSEN = (*NUMBERS, "oneway", "eligible", "snappable")
# The import reads these as Overture's, if there is one of the first two.
OVERTURE = ("connectors", "access_restrictions", "speed_limits", "road_flags", "names")
NEVER_SENT = ("id", "geom", "source", "target", "cost_s", "reverse_cost_s", "olq_position", "olq_origin")


@dataclass(frozen=True)
class Column:
    sql_type: str
    read: Callable[[QgsFeature], object]
    field: Optional[str] = None


def choose(cursor: Any, inputs: Inputs, layer: str, source: Any, feedback: QgsProcessingFeedback) -> Dict[str, Column]:
    parameters = {**FIELDS.get(layer, {}), **CONDITIONS.get(layer, {})}
    columns = {"id": Column("bigint", _attribute(source, "id") if _has_own_ids(source) else QgsFeature.id)}
    for name, parameter in FIELDS.get(layer, {}).items():
        field = inputs.text(parameter)
        if field:
            columns[name] = _column(source, name, field)
    for name, parameter in CONDITIONS.get(layer, {}).items():
        if inputs.given(parameter):
            columns[name] = Column("boolean", condition(inputs, parameter, source))

    for name, field in _known_by_name(cursor, layer, source).items():
        if name in columns or name in NEVER_SENT:
            continue
        if name in ONLY_IF_CHOSEN:
            feedback.pushWarning(f'The field "{field}" is not used. To use it, see "{inputs.title(parameters[name])}".')
        else:
            feedback.pushInfo(f'Reading the field "{field}" as {name}')
            columns[name] = _column(source, name, field)
    return columns


def _known_by_name(cursor: Any, layer: str, source: Any) -> Dict[str, str]:
    """The fields that an import would find unasked, by the column that each would fill."""
    fields = {name.lower(): name for name in source.fields().names()}
    if layer != "ROADS":
        wanted = FIELDS.get(layer, {}).keys() & {"demand", "capacity", "fixed"}
        return {name: fields[name] for name in wanted & fields.keys()}
    # The database keeps the list of the usual names for levels, classes and street names.
    longest_name = 63
    names = [name for name in fields.values() if 0 < len(name.encode()) <= longest_name]
    row = sql.SQL(", ").join(sql.SQL("NULL::text AS {}").format(sql.Identifier(name)) for name in names)
    cursor.execute(
        "SELECT key, value ->> 'name' FROM jsonb_each(olq._road_columns(%s, 'pg_catalog'))",
        ("SELECT " + row.as_string(cursor),),
    )
    found = dict(cursor.fetchall())
    if "connectors" in fields or "access_restrictions" in found:
        found.update((name, fields[name]) for name in OVERTURE if name in fields)
    return found


def _column(source: Any, name: str, field: str) -> Column:
    read = _attribute(source, field)
    # Text is left to the import, which knows "30 mph" and "NA".
    is_number = name in NUMBERS and source.fields().at(source.fields().lookupField(field)).isNumeric()
    return Column("float8" if is_number else "text", read, field)


def _has_own_ids(source: Any) -> bool:
    """Whether a field called id holds a different whole number for each feature."""
    index = source.fields().lookupField("id")
    if index < 0 or not source.fields().at(index).isNumeric():
        return False
    ids = source.uniqueValues(index)
    whole = all(value != NULL and abs(value) < 2**63 and value == int(value) for value in ids)
    return whole and len(ids) == source.featureCount()


def _attribute(source: Any, field: str) -> Callable[[QgsFeature], object]:
    index = source.fields().lookupField(field)
    if index < 0:
        raise QgsProcessingException(f'Layer "{source.sourceName()}" has no field "{field}".')

    def read(feature: QgsFeature) -> object:
        value = feature.attribute(index)
        if isinstance(value, float) and value.is_integer():
            return int(value)  # so that a one-way code of 1.0 reads as 1
        if isinstance(value, (list, dict)):
            return json.dumps(value, default=lambda null: None)
        return None if value == NULL else value

    return read


def condition(inputs: Inputs, parameter: str, source: Any) -> Callable[[QgsFeature], object]:
    # Wrapped, so that true and false mean what they mean in QGIS's own filters.
    expression = QgsExpression(f"if(({inputs.text(parameter)}\n), true, false)")
    for field in expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}:
        _attribute(source, field)  # QGIS would read a misspelt field as text
    scope = inputs.algorithm.createExpressionContext(inputs.values, inputs.context, source)
    scope.setFields(source.fields())
    expression.prepare(scope)

    def read(feature: QgsFeature) -> object:
        scope.setFeature(feature)
        value = expression.evaluate(scope)
        if expression.hasParserError() or expression.hasEvalError():
            reason = expression.parserErrorString() or expression.evalErrorString()
            raise QgsProcessingException(f'"{inputs.title(parameter)}" fails at feature {feature.id()}: {reason}')
        return bool(value)

    return read
