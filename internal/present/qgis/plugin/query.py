"""One query's life in the database."""

import time
import uuid
from contextlib import contextmanager
from typing import Any, Dict, Iterator, Optional

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingMultiStepFeedback

from . import upload
from .database import Database, Row, call, one_row, stop_if_cancelled
from .inputs import Inputs
from .parameters import CHOICES

POLL_S = 0.1
DAEMON_GRACE_S = 3  # for one that is starting or reconnecting
SET_PARAMETERS = {"CLIENTS": "CLIENT_SET", "SERVERS": "SERVER_SET", "SITES": "SITE_SET"}

STATE = """
    SELECT q.id AS query_id, q.status, q.phase, q.lower_bound, q.upper_bound, q.cost_before, q.cost_after, q.optimal,
        q.new_servers, q.target_met, q.warnings, q.error, c.headline, c.detail, n.attribution,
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
                self._feedback.pushInfo(f"{state['headline']}.\n{state['detail']}")
                for warning in state["warnings"] or []:
                    self._feedback.pushWarning(warning)
                return state
            if state["status"] in ("failed", "cancelled"):
                raise QgsProcessingException(state["error"] or state["headline"])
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
        if not given("K") and self._inputs.choice("OBJECTIVE") == "minmax":
            raise QgsProcessingException("Say how many new servers to place; 0 assesses today's.")
        for layer, stored_set in SET_PARAMETERS.items():
            if given(layer) and given(stored_set):
                raise QgsProcessingException(f"Give the {layer.lower()} as a layer or as a stored set, not both.")

    def _check_network(self, cursor: Any) -> None:
        if not one_row(cursor, "SELECT 1 FROM pg_namespace WHERE nspname = 'olq'"):
            raise QgsProcessingException("This database has no olq schema. Create it: olqd migrate")
        if self._inputs.given("ROADS") and one_row(cursor, "SELECT 1 FROM olq.networks WHERE name = %s", self._network):
            raise QgsProcessingException(
                f'The database already has a network "{self._network}". '
                "Clear the road layer to use it, or keep these roads under another name."
            )

    def _set_name(self, layer: str) -> Optional[str]:
        if not self._inputs.given(layer):
            return self._inputs.text(SET_PARAMETERS[layer])
        return "default" if self._inputs.given("ROADS") else self._scratch_name

    def _send_layers(self, cursor: Any) -> None:
        inputs = self._inputs
        steps = QgsProcessingMultiStepFeedback(1 + len(SET_PARAMETERS), self._feedback)
        if inputs.given("ROADS"):
            options = {
                "network": self._network,
                "cost_unit": inputs.text("COST_UNIT"),
                "tolerance_m": inputs.amount("TOLERANCE_M"),
                "node_crossings": inputs.flag("NODE_CROSSINGS"),
            }
            upload.import_layer(cursor, inputs, "ROADS", options, steps)
        elif not one_row(cursor, "SELECT 1 FROM olq.networks WHERE name = %s", self._network):
            raise QgsProcessingException(f'The database has no network "{self._network}". Choose a layer of roads.')
        for step, layer in enumerate(filter(inputs.given, SET_PARAMETERS), start=1):
            steps.setCurrentStep(step)
            options = {"network": self._network, "set_name": self._set_name(layer)}
            upload.import_layer(cursor, inputs, layer, options, steps)

    def _arguments(self, cursor: Any) -> Dict[str, object]:
        inputs = self._inputs
        amounts = ("MAX_DISTANCE", "MAX_COST", "TIME_LIMIT_S", "MAX_SNAP_M", "FRAGMENT_SHARE")
        return {
            "network": self._network,
            "label": inputs.text("LABEL"),
            "area": upload.area(cursor, inputs) if inputs.given("AREA") else None,
            **{name.lower(): inputs.count(name) for name in ("K", "OUTLIERS")},
            **{name.lower(): inputs.amount(name) for name in amounts},
            **{name.lower(): inputs.choice(name) for name in CHOICES},
            **{name.lower(): self._set_name(layer) for layer, name in SET_PARAMETERS.items()},
        }

    def _clean_up(self) -> None:
        with self._database.transaction() as cursor:
            cursor.execute(
                "SELECT olq.cancel(id) FROM olq.queries WHERE id = %s AND status IN ('queued', 'running')", (self._id,)
            )
        with self._database.transaction() as cursor:
            if not self.is_kept:
                cursor.execute("DELETE FROM olq.queries WHERE id = %s", (self._id,))
                cursor.execute("DELETE FROM olq.networks WHERE name = %s", (self._network,))
            for layer in SET_PARAMETERS:
                if self._set_name(layer) == self._scratch_name:
                    which = (self._network, layer.lower(), self._scratch_name)
                    cursor.execute("SELECT olq.drop_set(%s, %s, %s)", which)
