"""One query's life in the database."""

import time
import uuid
from contextlib import contextmanager
from typing import Any, Dict, Iterator, List, Optional

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingMultiStepFeedback

from . import reading, upload
from .database import Database, Row, call, one_row, stop_if_cancelled
from .inputs import Inputs
from .question import INPUTS, SETS, Input

POLL_S = 0.1
DAEMON_GRACE_S = 3  # for one that is starting or reconnecting

STATE = """
    SELECT q.*, q.id AS query_id, c.headline AS caption, c.detail, n.attribution,
        EXISTS (SELECT FROM olq.workers WHERE serves_queue) AS daemon_alive
    FROM olq.queries q
    JOIN olq.map_captions c ON c.query_id = q.id
    JOIN olq.networks n ON n.name = q.network
    WHERE q.id = %s
"""


class Query:
    def __init__(self, database: Database, inputs: Inputs, feedback: QgsProcessingFeedback) -> None:
        self._database = database
        self._inputs = inputs
        self._feedback = feedback
        # What is sent for this run only goes under a name that nobody else has.
        self._scratch_name = f"qgis_{uuid.uuid4().hex[:12]}"
        self._network = inputs.text("NETWORK") or self._scratch_name
        self._id: Optional[int] = None

    @property
    def is_kept(self) -> bool:
        """Whether the network, and the query with it, stay in the database afterwards."""
        return self._network != self._scratch_name

    @contextmanager
    def submitted(self) -> Iterator[None]:
        """Sends the layers and submits, all or nothing. Afterwards leaves nothing running or unwanted."""
        self._check_inputs()
        with self._database.transaction() as cursor, self._database.interruptible():
            self._check_network(cursor)
            arguments = self._arguments(cursor)
            self._send_layers(cursor)
            self._id = call(cursor, "submit", arguments)
        try:
            yield
        finally:
            self._clean_up()

    def answer(self) -> Row:
        """Waits for the query, showing its phase and how far its bounds have closed."""
        shown = None
        daemon_seen = time.monotonic()
        while True:
            stop_if_cancelled(self._feedback)
            state = self._state()
            if state["status"] == "done":
                self._feedback.pushInfo(f"{state['caption']}.\n{state['detail']}")
                for warning in state["warnings"] or []:
                    self._feedback.pushWarning(warning)
                return state
            if state["status"] in ("failed", "cancelled"):
                raise QgsProcessingException(state["error"] or state["caption"])
            if state["daemon_alive"]:
                daemon_seen = time.monotonic()
            elif time.monotonic() - daemon_seen > DAEMON_GRACE_S:
                raise QgsProcessingException("No daemon is answering queries in this database. Start one: olqd serve")
            phase = state["phase"] or state["status"]
            if phase != shown:
                self._feedback.setProgressText(phase.capitalize())
                shown = phase
            if state["lower_bound"] and state["upper_bound"]:
                self._feedback.setProgress(100 * state["lower_bound"] / state["upper_bound"])
            elif state["gap"] is not None:
                self._feedback.setProgress(100 / (1 + state["gap"]))
            time.sleep(POLL_S)

    def _state(self) -> Row:
        with self._database.transaction() as cursor:
            state = one_row(cursor, STATE, self._id)
        if state is None:
            raise QgsProcessingException(f"Query {self._id} was deleted before it was answered.")
        return state

    def _check_inputs(self) -> None:
        given = self._inputs.given
        if not given("ROADS") and not given("NETWORK"):
            raise QgsProcessingException("Choose a layer of roads, or name a network that is in the database.")
        if given("ROADS") and not given("CLIENTS"):
            raise QgsProcessingException("Choose a layer of clients to go with the roads.")
        for each in INPUTS.values():
            as_layer = each.kind == "set" and given(each.layer)
            if as_layer and given(each.parameter):
                raise QgsProcessingException(f"Give the {each.layer.lower()} as a layer or as a stored set, not both.")
            if not as_layer and not given(each.parameter) and self._inputs.value(INPUTS["objective"]) in each.needed_by:
                raise QgsProcessingException(each.missing)

    def _check_network(self, cursor: Any) -> None:
        if not one_row(cursor, "SELECT 1 FROM pg_namespace WHERE nspname = 'olq'"):
            raise QgsProcessingException("This database has no olq schema. Create it: olqd migrate")
        if self._inputs.given("ROADS") and one_row(cursor, "SELECT 1 FROM olq.networks WHERE name = %s", self._network):
            raise QgsProcessingException(
                f'The database already has a network "{self._network}". '
                "Clear the road layer to use it, or keep these roads under another name."
            )

    def _set_name(self, points: Input) -> Optional[str]:
        if not self._inputs.given(points.layer):
            return self._inputs.text(points.parameter)
        # Two sets may share a table, as competitors do with servers.
        name = "default" if points.layer.lower() == points.table else points.layer.lower()
        return name if self._inputs.given("ROADS") else f"{self._scratch_name}_{name}"

    def _sent_sets(self) -> List[Input]:
        return [points for points in SETS if self._inputs.given(points.layer)]

    def _unit(self, of: str, units: Dict[str, str]) -> Optional[str]:
        """The unit that the user gave, or else the one in the field's name."""
        field, given = self._inputs.text(f"{of}_FIELD"), self._inputs.text(f"{of}_UNIT")
        named = reading.unit_in_name(field, units)
        if named and not given:
            self._feedback.pushInfo(f'Taking the field "{field}" to be in {named}, as its name says')
        return given or named

    def _send_layers(self, cursor: Any) -> None:
        inputs = self._inputs
        steps = QgsProcessingMultiStepFeedback(1 + len(self._sent_sets()), self._feedback)
        if inputs.given("ROADS"):
            options = {
                "network": self._network,
                "cost_unit": self._unit("COST", reading.COST_UNITS),
                "tolerance_m": inputs.amount("TOLERANCE_M"),
                "node_crossings": inputs.flag("NODE_CROSSINGS"),
                "oneway_codes": inputs.text("ONEWAY_CODES"),
                "directed": [None, True, False][inputs.position("DIRECTED")],
                "speed_unit": self._unit("SPEED", reading.SPEED_UNITS),
            }
            upload.import_layer(cursor, inputs, "ROADS", "roads", options, steps)
        elif not one_row(cursor, "SELECT 1 FROM olq.networks WHERE name = %s", self._network):
            raise QgsProcessingException(f'The database has no network "{self._network}". Choose a layer of roads.')
        for step, points in enumerate(self._sent_sets(), start=1):
            steps.setCurrentStep(step)
            options = {"network": self._network, "set_name": self._set_name(points)}
            upload.import_layer(cursor, inputs, points.layer, points.table, options, steps)

    def _arguments(self, cursor: Any) -> Dict[str, object]:
        arguments: Dict[str, object] = {}
        for column, each in INPUTS.items():
            if each.kind == "set":
                arguments[column] = self._set_name(each)
            elif each.kind != "polygon":
                arguments[column] = self._inputs.value(each)
            elif self._inputs.given(each.parameter):
                arguments[column] = upload.polygon(cursor, self._inputs, each.parameter)
        return {**arguments, "network": self._network}

    def _clean_up(self) -> None:
        with self._database.transaction() as cursor:
            cursor.execute(
                "SELECT olq.cancel(id) FROM olq.queries WHERE id = %s AND status IN ('queued', 'running')", (self._id,)
            )
        with self._database.transaction() as cursor:
            if not self.is_kept:
                cursor.execute("DELETE FROM olq.queries WHERE id = %s", (self._id,))
                cursor.execute("DELETE FROM olq.networks WHERE name = %s", (self._network,))
            elif not self._inputs.given("ROADS"):
                for points in self._sent_sets():
                    which = (self._network, points.table, self._set_name(points))
                    cursor.execute("SELECT olq.drop_set(%s, %s, %s)", which)
