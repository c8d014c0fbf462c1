"""Copies layers to the database and imports them there."""

import csv
import io
import json
from dataclasses import replace
from typing import Any, Iterator, List, Mapping, Tuple

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from . import reading
from .columns import choose, condition
from .database import call, stop_if_cancelled
from .inputs import Inputs

ROWS_PER_COPY = 5000


def import_layer(
    cursor: Any, inputs: Inputs, layer: str, into: str, arguments: Mapping[str, object], feedback: QgsProcessingFeedback
) -> None:
    """Imports the layer of a parameter, such as CLIENTS, as roads, clients, servers or sites."""
    kind = layer.lower()
    feedback.setProgressText(f"Sending the {kind}")
    source = inputs.source(layer)
    columns = choose(cursor, inputs, layer, source, feedback)
    is_wanted = condition(inputs, f"{layer}_WHERE", source) if inputs.given(f"{layer}_WHERE") else None
    table = f"pg_temp.qgis_{kind}"
    kept = 0
    definition = ", ".join(f"{name} {column.sql_type}" for name, column in columns.items())
    cursor.execute(f"CREATE TEMPORARY TABLE {table} ({definition}, geom geometry) ON COMMIT DROP")

    rows: List[List[object]] = []
    for sent, (feature, geometry) in enumerate(_features(inputs, layer, source), start=1):
        stop_if_cancelled(feedback)
        if is_wanted and not is_wanted(feature):
            continue
        kept += 1
        rows.append([column.read(feature) for column in columns.values()] + [_hex(geometry)])
        if len(rows) == ROWS_PER_COPY:
            _copy(cursor, table, rows)
            rows = []
            feedback.setProgress(100 * sent / max(sent, source.featureCount()))
    _copy(cursor, table, rows)
    if is_wanted and not kept:
        raise QgsProcessingException(f"None of the {kind} meets the condition. Check its spelling and letter case.")

    feedback.setProgressText(f"Importing the {kind}")
    stop_if_cancelled(feedback)
    select = f"SELECT {', '.join(columns)}, ST_SetSRID(geom, 4326) AS geom FROM {table}"
    reader = {
        "headers": {name: column.field for name, column in columns.items() if column.field},
        "filtered": is_wanted is not None,
        "remarks": reading.remarks(inputs.algorithm.parameterAsVectorLayer(inputs.values, layer, inputs.context)),
    }
    stored = call(cursor, f"import_{into}", {**arguments, "source": select, "reader": json.dumps(reader)})
    feedback.pushInfo(f"{kind.capitalize()} stored: {stored:,}")


def with_grid_as_clients(inputs: Inputs, feedback: QgsProcessingFeedback) -> Inputs:
    """Turns a population grid, if one is given, into a layer with a client for each inhabited cell."""
    if not inputs.given("POPULATION_GRID"):
        return inputs
    if inputs.given("CLIENTS"):
        raise QgsProcessingException("Give the clients as a layer or as a population grid, not both.")
    grid = inputs.algorithm.parameterAsRasterLayer(inputs.values, "POPULATION_GRID", inputs.context)
    if grid is None or grid.bandCount() != 1:
        raise QgsProcessingException('The population grid must be a raster of one band. "Rearrange bands" makes one.')
    feedback.pushInfo("Taking each cell's value as a count, not a density")
    to_points = QgsApplication.processingRegistry().createAlgorithmById("native:pixelstopoints")
    if to_points is None:
        raise QgsProcessingException("A grid needs QGIS's own algorithms. Call Processing.initialize() first.")
    asked = {"INPUT_RASTER": grid, "RASTER_BAND": 1, "FIELD_NAME": "weight", "OUTPUT": "memory:cells"}
    cells, _ = to_points.run(asked, inputs.context, QgsProcessingFeedback(), {}, False)
    clients = {"CLIENTS": cells["OUTPUT"], "WEIGHT_FIELD": "weight", "CLIENTS_WHERE": "weight > 0"}
    return replace(inputs, values={**inputs.values, **clients})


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
