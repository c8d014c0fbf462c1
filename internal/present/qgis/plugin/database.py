"""The connection to PostgreSQL.

QGIS's own connection API has no parameters, COPY or notices, so this uses psycopg2, which QGIS
ships for its DB Manager.
"""

import threading
from contextlib import contextmanager
from typing import Any, Dict, Iterator, Mapping, Optional

import psycopg2
from psycopg2 import sql
from qgis.core import (
    QgsCredentials,
    QgsDataSourceUri,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import Qt

Row = Dict[str, Any]

USE_POSTGIS = """
    SELECT set_config('search_path', format('pg_catalog, %s, pg_temp', extnamespace::regnamespace), true)
    FROM pg_extension WHERE extname = 'postgis'
"""


class Cancelled(Exception):
    """The user pressed Cancel."""


class Database:
    def __init__(self, saved_connection: str, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._connection = _connect(_saved_uri(saved_connection))

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[Any]:
        """Yields a cursor. The database's errors and notices reach the user in its own words."""
        try:
            with self._connection, self._connection.cursor() as cursor:
                cursor.execute(USE_POSTGIS)
                yield cursor
        except psycopg2.Error as error:
            raise QgsProcessingException(_sentence(error)) from error
        finally:
            for notice in self._connection.notices:
                severity, _, text = notice.strip().partition(":  ")
                (self._feedback.pushWarning if severity == "WARNING" else self._feedback.pushInfo)(text)
            self._connection.notices.clear()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Lets Cancel stop the statements inside, and none that come after."""
        lock = threading.Lock()
        inside = True

        def interrupt() -> None:
            with lock:
                if inside:
                    self._connection.cancel()

        self._feedback.canceled.connect(interrupt, Qt.ConnectionType.DirectConnection)
        try:
            yield
        except psycopg2.Error:
            stop_if_cancelled(self._feedback)
            raise
        finally:
            with lock:
                inside = False
            self._feedback.canceled.disconnect(interrupt)
        stop_if_cancelled(self._feedback)


def stop_if_cancelled(feedback: QgsProcessingFeedback) -> None:
    if feedback.isCanceled():
        raise Cancelled()


def one_row(cursor: Any, statement: str, *values: object) -> Optional[Row]:
    cursor.execute(statement, values)
    row = cursor.fetchone()
    return None if row is None else {column.name: value for column, value in zip(cursor.description, row)}


def call(cursor: Any, function: str, arguments: Mapping[str, object]) -> Any:
    """Calls a function of schema olq by named arguments. Those that are None keep their defaults."""
    given = {name: value for name, value in arguments.items() if value is not None}
    named = sql.SQL(", ").join(sql.SQL("{} => %s").format(sql.Identifier(name)) for name in given)
    cursor.execute(sql.SQL("SELECT olq.{}({})").format(sql.Identifier(function), named), list(given.values()))
    return cursor.fetchone()[0]


def _saved_uri(name: str) -> QgsDataSourceUri:
    uri = QgsDataSourceUri(QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(name).uri())
    # For a name that it does not know QGIS returns a blank, which would mean a local server.
    if not (uri.host() or uri.service() or uri.database()):
        raise QgsProcessingException(
            f'There is no saved PostgreSQL connection called "{name}". Add one in the Browser panel.'
        )
    return uri


def _connect(uri: QgsDataSourceUri) -> Any:
    options = {"application_name": "QGIS olq", "client_encoding": "UTF8", "connect_timeout": "10"}
    realm = uri.connectionInfo(False)
    while True:
        try:
            connection = psycopg2.connect(uri.connectionInfo(True), **options)
        except psycopg2.OperationalError as error:
            # A failed login carries no SQLSTATE, so, as QGIS does, ask after any failure.
            accepted, user, password = QgsCredentials.instance().get(realm, uri.username(), "", str(error))
            if not accepted:
                raise QgsProcessingException(f"Cannot connect to the database: {str(error).strip()}") from None
            options.update(user=user, password=password)
        except psycopg2.ProgrammingError:
            # Its message could quote a password.
            raise QgsProcessingException("The saved connection has a setting that PostgreSQL does not know.") from None
        else:
            if "password" in options:
                QgsCredentials.instance().put(realm, options["user"], options["password"])
            return connection


def _sentence(error: psycopg2.Error) -> str:
    parts = (error.diag.message_primary or str(error), error.diag.message_detail, error.diag.message_hint)
    return "\n".join(part.strip() for part in parts if part)
