"""Copies layers to the database and imports them there."""

import csv
import io
from dataclasses import dataclass
from typing import Any, Callable, Dict, Iterator, List, Mapping, Tuple

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from .database import call, stop_if_cancelled
from .inputs import Inputs

ROWS_PER_COPY = 5000

# For each layer: the column that its import function reads, and the parameter that fills it.
FIELDS = {
    "ROADS": {
        "oneway": "ONEWAY_FIELD",
        "speed_kmh": "SPEED_FIELD",
        "cost": "COST_FIELD",
        "reverse_cost": "REVERSE_COST_FIELD",
    },
    "CLIENTS": {"weight": "WEIGHT_FIELD", "name": "CLIENT_NAME_FIELD"},
    "SERVERS": {"name": "SERVER_NAME_FIELD"},
    "SITES": {"name": "SITE_NAME_FIELD"},
}
CONDITIONS = {"ROADS": {"eligible": "ELIGIBLE", "snappable": "SNAPPABLE"}}
TEXT_COLUMNS = ("oneway", "name")


@dataclass(frozen=True)
class Column:
    sql_type: str
    read: Callable[[QgsFeature], object]


def import_layer(
    cursor: Any, inputs: Inputs, layer: str, into: str, arguments: Mapping[str, object], feedback: QgsProcessingFeedback
) -> None:
    """Imports the layer of a parameter, such as CLIENTS, as roads, clients, servers or sites."""
    kind = layer.lower()
    feedback.setProgressText(f"Sending the {kind}")
    source = inputs.source(layer)
    columns = _columns(inputs, layer, source)
    table = f"pg_temp.qgis_{kind}"
    definition = ", ".join(f"{name} {column.sql_type}" for name, column in columns.items())
    cursor.execute(f"CREATE TEMPORARY TABLE {table} ({definition}, geom geometry) ON COMMIT DROP")

    rows: List[List[object]] = []
    for sent, (feature, geometry) in enumerate(_features(inputs, layer, source), start=1):
        stop_if_cancelled(feedback)
        rows.append([column.read(feature) for column in columns.values()] + [_hex(geometry)])
        if len(rows) == ROWS_PER_COPY:
            _copy(cursor, table, rows)
            rows = []
            feedback.setProgress(100 * sent / max(sent, source.featureCount()))
    _copy(cursor, table, rows)

    feedback.setProgressText(f"Importing the {kind}")
    stop_if_cancelled(feedback)
    select = f"SELECT {', '.join(columns)}, ST_SetSRID(geom, 4326) AS geom FROM {table}"
    stored = call(cursor, f"import_{into}", {**arguments, "source": select})
    feedback.pushInfo(f"{kind.capitalize()} stored: {stored:,}")


def polygon(cursor: Any, inputs: Inputs, layer: str) -> str:
    """The union of a layer's polygons, as PostGIS writes a geometry."""
    parts = [_hex(geometry) for _, geometry in _features(inputs, layer, inputs.source(layer))]
    cursor.execute(
        """SELECT ST_SetSRID(ST_Union(ST_CollectionExtract(ST_MakeValid(ST_Force2D(ST_CurveToLine(part))), 3)), 4326)
           FROM unnest(%s::geometry[]) AS part""",
        ([part for part in parts if part],),
    )
    union = cursor.fetchone()[0]
    if union is None:
        raise QgsProcessingException(f"The {layer.lower()} layer holds no polygon. Choose another, or none.")
    return str(union)


def _columns(inputs: Inputs, layer: str, source: Any) -> Dict[str, Column]:
    columns = {"id": Column("bigint", _attribute(source, "id") if _has_own_ids(source) else QgsFeature.id)}
    for name, parameter in FIELDS.get(layer, {}).items():
        field = inputs.text(parameter)
        if field:
            columns[name] = Column("text" if name in TEXT_COLUMNS else "float8", _attribute(source, field))
    for name, parameter in CONDITIONS.get(layer, {}).items():
        if inputs.given(parameter):
            columns[name] = Column("boolean", _condition(inputs, parameter, source))
    return columns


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
        return None if value == NULL else value

    return read


def _condition(inputs: Inputs, parameter: str, source: Any) -> Callable[[QgsFeature], object]:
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


def _features(inputs: Inputs, layer: str, source: Any) -> Iterator[Tuple[QgsFeature, QgsGeometry]]:
    """Yields every feature with its geometry in EPSG:4326, by the project's own transformations."""
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(
            f'Layer "{source.sourceName()}" has no coordinate system. Set it in the layer\'s properties.'
        )
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(source.sourceCrs(), wgs84, inputs.context.transformContext())
    # The import functions count and report what they cannot use, so QGIS need not filter.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        geometry = feature.geometry()
        try:
            geometry.transform(transform)
        except QgsCsException:
            raise QgsProcessingException(
                f'Feature {feature.id()} of "{source.sourceName()}" lies outside its coordinate system. '
                "Check the one set in the layer's properties."
            ) from None
        yield feature, geometry


def _hex(geometry: QgsGeometry) -> str:
    return bytes(geometry.asWkb()).hex()


def _copy(cursor: Any, table: str, rows: List[List[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    text.seek(0)
    cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT csv)", text)
