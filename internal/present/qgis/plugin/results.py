"""Copies a finished query's rows into the algorithm's outputs, and styles them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, List, Optional

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)

from .database import stop_if_cancelled
from .inputs import Inputs


@dataclass(frozen=True)
class Output:
    parameter: str
    title: str
    style: str
    table: str
    columns: str  # names with the types of QGIS's memory layers
    shape: str = "Point"
    condition: str = "true"
    by_default: bool = True
    only_with_rows: bool = False  # an empty one is written, but not added to the map

    def definition(self) -> QgsProcessingParameterFeatureSink:
        kinds = QgsProcessing.SourceType
        kind = {
            "Point": kinds.TypeVectorPoint, "LineString": kinds.TypeVectorLine, "MultiPolygon": kinds.TypeVectorPolygon,
        }[self.shape]
        return QgsProcessingParameterFeatureSink(
            self.parameter, self.title, kind, optional=self.parameter != "OUTPUT", createByDefault=self.by_default
        )


SERVER = "server_id:long location_rank:integer"
SERVED_BY = f"client_id:long {SERVER}"
DISTANCES = f"{SERVED_BY} weight:double distance_before:double distance_after:double"
CLIENT_COLUMNS = (
    f"{DISTANCES} cost_before:double cost_after:double share_before:double share_after:double "
    "shade_before:double shade_after:double client_count:integer"
)
LOADS = (
    "clients_before:integer clients_after:integer weight_before:double weight_after:double "
    "demand_after:double capacity:double fullness:double load:string"
)
# The released columns of the existing servers come from olq.query_points.
EXISTING_SERVERS = """(
    SELECT s.*, s.server_id AS point_id, p.snap_m FROM olq.map_servers s
    LEFT JOIN olq.query_points p ON (p.query_id, p.kind, p.point_id) = (s.query_id, 'server', s.server_id)
        AND p.status IN ('used', 'moved')) servers"""

# Topmost first.
OUTPUTS = [
    Output(
        "OUTPUT", "New servers", "locations", "olq.map_locations",
        "rank:integer site_id:long site_name:string clients:integer weight:double max_cost:double "
        "place:string load:string",
    ),
    Output(
        "CLOSED_AND_COMPETITORS", "Closed servers and competitors", "changed_servers", "olq.map_servers",
        f"server_id:long name:string status:string {LOADS}", condition="status IN ('closed', 'competitor')",
        only_with_rows=True,
    ),
    Output(
        "EXISTING_SERVERS", "Existing servers", "servers", EXISTING_SERVERS,
        f"point_id:long name:string snap_m:double {LOADS}", condition="status = 'kept'",
    ),
    Output(
        "FULLNESS", "How full", "fullness", "olq.map_servers", f"{SERVER} name:string {LOADS}",
        condition="fullness IS NOT NULL", only_with_rows=True,
    ),
    Output("MOVES", "Moves", "moves", "olq.map_moves", f"{SERVER} name:string", "LineString", only_with_rows=True),
    Output(
        "CRITICAL_CLIENTS", "Critical clients", "critical_clients", "olq.map_critical_clients",
        f"{SERVED_BY} distance_after:double cost_after:double label:string", condition="minimises_worst",
        only_with_rows=True,
    ),
    Output(
        "ROUTES", "Routes to critical clients", "routes", "olq.map_routes",
        f"{SERVED_BY} distance:double cost:double", "LineString", "minimises_worst", only_with_rows=True,
    ),
    Output(
        "LEFT_OUT", "Left out or moved", "left_out", "olq.query_points",
        "kind:string point_id:long name:string status:string snap_m:double", condition="status <> 'used'",
    ),
    Output("CLIENTS_BEFORE", "Clients before", "clients_before", "olq.map_clients", CLIENT_COLUMNS, by_default=False),
    Output(
        "CLIENT_OUTCOMES", "Clients by outcome", "outcomes", "olq.map_outcomes",
        f"{DISTANCES} outcome:string client_count:integer",
        condition="(theme <> 'cost' OR outcome IN ('worse_off', 'unserved'))", only_with_rows=True,
    ),
    Output("CLIENTS_AFTER", "Clients after", "clients_after", "olq.map_clients", CLIENT_COLUMNS),
    Output(
        "SERVICE_ROADS", "Service roads", "service_roads", "olq.service_roads",
        f"stage:string {SERVER} edge_id:long from_distance:double to_distance:double", "LineString",
        "stage = 'after'", by_default=False,
    ),
    Output(
        "SERVICE_AREAS_BEFORE", "Service areas before", "service_areas", "olq.service_areas",
        f"stage:string {SERVER}", "MultiPolygon", "stage = 'before'", by_default=False,
    ),
    Output(
        "SERVICE_AREAS", "Service areas after", "service_areas", "olq.service_areas",
        f"stage:string {SERVER}", "MultiPolygon", "stage = 'after'", only_with_rows=True,
    ),
]


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str, credit: Optional[str]) -> None:
        super().__init__()
        self.style = style
        self.credit = credit

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadNamedStyle(str(Path(__file__).with_name("styles") / f"{self.style}.qml"))
        if self.credit:
            metadata = layer.metadata()
            metadata.setRights([self.credit])
            layer.setMetadata(metadata)
        layer.triggerRepaint()
        if self in _waiting_stylers:
            _waiting_stylers.remove(self)


# QGIS calls a styler after the algorithm has gone, and does not keep its Python half alive.
_waiting_stylers: List[Styler] = []


def write(
    cursor: Any, inputs: Inputs, query_id: int, credit: Optional[str], feedback: QgsProcessingFeedback
) -> Dict[str, Any]:
    """Returns where each output that the user asked for went."""
    destinations, unwanted = {}, set()
    for output in OUTPUTS:
        destination = _fill(cursor, inputs, output, query_id, feedback)
        if destination is not None:
            destinations[output.parameter] = destination
            if output.only_with_rows and cursor.rowcount == 0:
                unwanted.add(destination)
    context = inputs.context
    if unwanted:
        to_load = context.layersToLoadOnCompletion()
        context.setLayersToLoadOnCompletion({each: to_load[each] for each in to_load.keys() - unwanted})
    for position, output in enumerate(OUTPUTS):
        if context.willLoadLayerOnCompletion(destinations.get(output.parameter, "")):
            _waiting_stylers.append(Styler(output.style, credit))
            details = context.layerToLoadOnCompletionDetails(destinations[output.parameter])
            details.setPostProcessor(_waiting_stylers[-1])
            details.layerSortKey = len(OUTPUTS) - position  # read from QGIS 3.32 on, harmless before
    return destinations


def _fill(cursor: Any, inputs: Inputs, output: Output, query_id: int, feedback: QgsProcessingFeedback) -> Optional[str]:
    # A memory layer spells field types the same way under Qt 5 and Qt 6; QgsField does not.
    columns = output.columns.split()
    model = QgsVectorLayer(f"{output.shape}?crs=EPSG:4326&field=" + "&field=".join(columns), "", "memory")
    fields = model.fields()
    sink, destination = inputs.algorithm.parameterAsSink(
        inputs.values, output.parameter, inputs.context, fields, model.wkbType(), model.crs()
    )
    if sink is None:
        return None
    cursor.execute(
        f"SELECT ST_AsBinary(geom), {', '.join(fields.names())} FROM {output.table} "
        f"WHERE query_id = %s AND {output.condition} ORDER BY fid",
        (query_id,),
    )
    for shape, *values in cursor:
        stop_if_cancelled(feedback)
        feature = QgsFeature(fields)
        feature.setAttributes(values)
        if shape is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(bytes(shape))
            feature.setGeometry(geometry)
        if not sink.addFeature(feature):
            raise QgsProcessingException(f'Cannot write "{output.title}": {sink.lastError()}')
    return str(destination)
