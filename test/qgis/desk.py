"""A headless QGIS, set up as an analyst's would be. qgis_test.go provides the environment."""

import atexit
import importlib
import os
import sys
import time
import zipfile
from pathlib import Path

import psycopg2
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCredentials,
    QgsDataSourceUri,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage

HOME = Path(os.environ["HOME"])
NETWORK = os.environ["DESK_NETWORK"]
CONNECTION = "planning"
UTM = "EPSG:32632"
ALGORITHM = "olq:findoptimallocations"
PATIENCE_S = 120
BLUE, GREEN, SALMON, ORANGE, PURPLE = "#145abe", "#0f8773", "#eb8273", "#f08200", "#8246aa"


class Prompts(QgsCredentials):
    """Counts the times that QGIS would have asked for a login."""

    def __init__(self):
        super().__init__()
        self.count = 0
        self.setInstance(self)

    def request(self, realm, username, password, message=""):
        self.count += 1
        return False, username, password


app = QgsApplication([], True)
app.initQgis()
atexit.register(app.exitQgis)  # without it, later versions of QGIS abort as Python ends
QgsGui.editorWidgetRegistry().initEditors()
prompts = Prompts()


def save_connection():
    uri = QgsDataSourceUri()
    uri.setConnection(*(os.environ[name] for name in ("PGHOST", "PGPORT", "DESK_DATABASE", "DESK_USER")), "")
    metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
    metadata.createConnection(uri.uri(), {"saveUsername": True, "allowGeometrylessTables": True}).store(CONNECTION)
    return metadata.createConnection(CONNECTION)


connection = save_connection()
database = psycopg2.connect(service="planning")
database.autocommit = True


def sql(statement, *values):
    with database.cursor() as cursor:
        cursor.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        app.processEvents()
        time.sleep(0.01)


def junction(x, y):
    """A point of town.sql's grid, in UTM."""
    return QgsPointXY(500000 + 200 * 0.9996 * x, 5200000 + 200 * 0.9996 * y)


def projected(geometry, source, target):
    systems = QgsCoordinateReferenceSystem(source), QgsCoordinateReferenceSystem(target)
    copy = QgsGeometry(geometry)
    copy.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return copy


def block(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    return QgsGeometry.fromPolygonXY([[junction(*corner) for corner in corners]])


class Picture:
    """The town, as QGIS draws some layers."""

    def __init__(self, layers):
        self.settings = QgsMapSettings()
        self.settings.setLayers(layers)
        self.settings.setDestinationCrs(QgsCoordinateReferenceSystem(UTM))
        self.settings.setOutputSize(QSize(600, 600))
        self.settings.setOutputDpi(96)
        self.settings.setExtent(block(-2, -2, 10, 10).boundingBox())
        job = QgsMapRendererSequentialJob(self.settings)
        job.start()
        # Later versions of QGIS look layers up on the main thread, which therefore must not block.
        wait_for(lambda: not job.isActive(), "the map")
        assert not job.errors(), [error.message for error in job.errors()]
        self.image = job.renderedImage().convertToFormat(QImage.Format.Format_RGB32)
        self.labels = [label.labelText for label in job.takeLabelingResults().labelsWithinRect(self.settings.extent())]

    def colour_at(self, point):
        pixel = self.settings.mapToPixel().transform(point)
        return self.image.pixelColor(int(pixel.x()), int(pixel.y())).name()


def browser_entries():
    """The name and source of each layer that the Browser lists in schema olq."""
    root = QgsApplication.dataItemProviderRegistry().provider("PostGIS").createDataItem("", None)
    (saved,) = root.createChildren()
    (schema,) = [item for item in saved.createChildren() if item.name() == "olq"]
    return [(item.name(), item.uri()) for item in schema.createChildren()]


def check_every_table_opens(test):
    entries = browser_entries()
    expected = sql(
        """SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v', 'm')
           AND (has_table_privilege(oid, 'SELECT') OR NOT starts_with(relname, '_'))"""
    )
    test.assertEqual(sorted(name for name, _ in entries), sorted(name for (name,) in expected))
    spatial = {name for (name,) in sql("SELECT f_table_name FROM geometry_columns WHERE f_table_schema = 'olq'")}
    for name, source in entries:
        with test.subTest(name):
            layer = QgsVectorLayer(source, name, "postgres")
            test.assertTrue(layer.isValid())
            test.assertEqual(layer.crs().authid(), "EPSG:4326" if name in spatial else "")
            test.assertEqual(len(layer.allFeatureIds()), sql(f"SELECT count(*) FROM olq.{name}")[0][0])
    test.assertEqual(prompts.count, 0)


def install_plugin():
    """Unpacks the zip and starts the plugin, as QGIS's plugin manager does."""
    with zipfile.ZipFile(HOME / "olq.zip") as archive:
        archive.extractall(HOME / "plugins")
    sys.path += [str(HOME / "plugins"), str(Path(QgsApplication.pkgDataPath(), "python", "plugins"))]
    plugin = importlib.import_module("olq").classFactory(None)
    plugin.initGui()
    return plugin


class Log(QgsProcessingFeedback):
    """Keeps what the dialog would show, and presses Cancel when it shows `cancel_at`."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines, self.progress_shown = [], []
        self.cancel_at = cancel_at
        self.progressChanged.connect(self.progress_shown.append)

    def setProgressText(self, text):
        self.lines.append(text)
        if text == self.cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(f"Warning: {text}")

    def reportError(self, text, fatal=False):
        self.lines.append(f"Error: {text}")


def place(x, y):
    return QgsGeometry.fromPointXY(junction(x, y))


def road(*corners):
    return QgsGeometry.fromPolylineXY([junction(*corner) for corner in corners])


def memory_layer(shape, geometries, **columns):
    """Each column is a list of texts or numbers, one for each geometry."""
    fields = "".join(f"&field={name}:{'string' if isinstance(c[0], str) else 'double'}" for name, c in columns.items())
    layer = QgsVectorLayer(f"{shape}?crs={UTM}{fields}", shape, "memory")
    for geometry, *values in zip(geometries, *columns.values()):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(geometry)
        feature.setAttributes(values)
        assert layer.dataProvider().addFeature(feature)
    return layer


def find_locations(log=None, **parameters):
    processing = importlib.import_module("processing")
    parameters = {"CONNECTION": CONNECTION, "OUTPUT": "memory:", **parameters}
    return processing.run(ALGORITHM, parameters, feedback=log or Log())
