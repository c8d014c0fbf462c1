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

    def definition(self) -> QgsProcessingParameterFeatureSink:
        kinds = QgsProcessing.SourceType
        kind = kinds.TypeVectorPoint if self.shape == "Point" else kinds.TypeVectorLine
        return QgsProcessingParameterFeatureSink(
            self.parameter, self.title, kind, optional=self.parameter != "OUTPUT", createByDefault=self.by_default
        )


SERVED_BY = "client_id:long server_id:long location_rank:integer"
CLIENT_COLUMNS = (
    f"{SERVED_BY} weight:double distance_before:double distance_after:double "
    "cost_before:double cost_after:double share_before:double share_after:double"
)

# Topmost first.
OUTPUTS = [
    Output(
        "OUTPUT", "New servers", "locations", "map_locations",
        "rank:integer site_id:long site_name:string clients:integer weight:double max_cost:double",
    ),
    Output(
        "EXISTING_SERVERS", "Existing servers", "servers", "query_points",
        "point_id:long name:string snap_m:double", condition="kind = 'server' AND status IN ('used', 'moved')",
    ),
    Output(
        "CRITICAL_CLIENTS", "Critical clients", "critical_clients", "map_critical_clients",
        f"{SERVED_BY} distance_after:double cost_after:double label:string",
    ),
    Output(
        "ROUTES", "Routes to critical clients", "routes", "routes",
        f"{SERVED_BY} distance:double cost:double", shape="LineString",
    ),
    Output(
        "LEFT_OUT", "Left out or moved", "left_out", "query_points",
        "kind:string point_id:long name:string status:string snap_m:double", condition="status <> 'used'",
    ),
    Output("CLIENTS_BEFORE", "Clients before", "clients_before", "map_clients", CLIENT_COLUMNS, by_default=False),
    Output("CLIENTS_AFTER", "Clients after", "clients_after", "map_clients", CLIENT_COLUMNS),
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
    destinations = {}
    for position, output in enumerate(OUTPUTS):
        destination = _fill(cursor, inputs, output, query_id, feedback)
        if destination is None:
            continue
        destinations[output.parameter] = destination
        if inputs.context.willLoadLayerOnCompletion(destination):
            _waiting_stylers.append(Styler(output.style, credit))
            details = inputs.context.layerToLoadOnCompletionDetails(destination)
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
        f"SELECT ST_AsBinary(geom), {', '.join(fields.names())} FROM olq.{output.table} "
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
