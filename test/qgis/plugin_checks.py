"""The Processing algorithm, on the town of town.sql."""

import importlib
import json
import unittest

import desk
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)

COVER, FROM_CLIENTS, BASIC_MINMAX, ONE_DIRECTION = 1, 1, 2, 1
AWKWARD = "O'Neil's \\N, \"%s\"\n\\.\n<b>é</b>"

plugin = desk.install_plugin()


def table(name):
    uri = QgsDataSourceUri(desk.connection.uri())
    uri.setDataSource("public", name, "geom", "", "id")
    return QgsVectorLayer(uri.uri(), name, "postgres")


def town():
    return {"ROADS": table("streets"), "CLIENTS": table("homes"), "SERVERS": table("stations")}


def goal(value):
    return importlib.import_module("olq.question").INPUTS["objective"].values.index(value)


def points(*places, **columns):
    return desk.memory_layer("Point", [desk.place(*place) for place in places], **columns)


def column(layer, name):
    return [feature[name] for feature in layer.getFeatures()]


def stored():
    return desk.sql(
        """SELECT (SELECT array_agg(name) FROM olq.networks), (SELECT count(*) FROM olq.map_sets),
            (SELECT count(*) FROM olq.edges), (SELECT count(*) FROM olq.clients), (SELECT count(*) FROM olq.servers),
            (SELECT count(*) FROM olq.sites),
            (SELECT count(*) FROM olq.queries WHERE finished_at IS NULL OR network NOT IN (%s, 'kept'))""",
        desk.NETWORK,
    )


class Algorithm(unittest.TestCase):
    def setUp(self):
        before = stored()
        self.addCleanup(lambda: self.assertEqual(stored(), before, "the run left something behind"))

    def test_layers_in_styled_layers_out(self):
        import processing

        project, log = QgsProject.instance(), desk.Log()
        self.addCleanup(project.clear)
        outputs = "OUTPUT EXISTING_SERVERS CRITICAL_CLIENTS ROUTES LEFT_OUT CLIENTS_BEFORE CLIENTS_AFTER".split()
        parameters = {
            **town(), **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), "CONNECTION": desk.CONNECTION, "K": 1,
            "SITES": desk.memory_layer("Point", [desk.place(1, 0), desk.place(8, 8)], id=[7, 7], title=["a", AWKWARD]),
            "SITE_NAME_FIELD": "title", "LABEL": AWKWARD,
        }
        result = processing.runAndLoadResults(desk.ALGORITHM, parameters, feedback=log)
        self.assertAlmostEqual(result["COST_BEFORE"], 3200, delta=0.5)
        self.assertAlmostEqual(result["COST_AFTER"], 1600, delta=0.5)
        self.assertTrue(result["OPTIMAL"])
        layers = {name: project.mapLayer(result[name]) for name in outputs}
        self.assertEqual([(f["site_id"], f["site_name"]) for f in layers["OUTPUT"].getFeatures()], [(2, AWKWARD)])
        self.assertEqual(layers["EXISTING_SERVERS"].featureCount(), 1)
        self.assertEqual(layers["CLIENTS_AFTER"].featureCount(), 81)
        self.assertEqual([point["point_id"] for point in layers["LEFT_OUT"].getFeatures()], [999])
        self.assertEqual(desk.Picture(list(layers.values())).colour_at(desk.junction(8, 8)), "#ffc400")
        self.assertEqual(desk.Picture([layers["CLIENTS_BEFORE"]]).colour_at(desk.junction(8, 8)), "#e23d28")
        self.assertIn("Worst: 1,600 m", desk.Picture([layers["CRITICAL_CLIENTS"]]).labels)
        self.assertRegex("\n".join(log.lines), "(?m)^Warning: .*999")
        self.assertIn(AWKWARD, "\n".join(log.lines))
        self.assertEqual(log.progress_shown[-1], 100)

    def test_every_input_is_a_parameter(self):
        algorithm = QgsApplication.processingRegistry().algorithmById(desk.ALGORITHM)
        for (name,) in desk.sql("SELECT unnest(proargnames) FROM pg_proc WHERE oid = 'olq.submit'::regproc"):
            self.assertIsNotNone(algorithm.parameterDefinition(name.upper()), name)

    def test_stored_network_with_other_servers(self):
        result = desk.find_locations(NETWORK=desk.NETWORK, SERVERS=desk.memory_layer("Point", [desk.place(4, 4)]), K=0)
        self.assertAlmostEqual(result["COST_AFTER"], 1600, delta=0.5)

    def test_cover_with_outliers_within_an_area(self):
        area = desk.memory_layer("Polygon", [desk.block(-0.5, -0.5, 4.5, 2.5), desk.block(-0.5, 2, 4.5, 4.5)])
        question = {"NETWORK": desk.NETWORK, "AREA": area, "OBJECTIVE": COVER, "MAX_DISTANCE": 1500}
        self.assertEqual(desk.find_locations(**question)["NEW_SERVERS"], 1)
        result = desk.find_locations(**question, OUTLIERS=1)
        self.assertEqual((result["NEW_SERVERS"], result["TARGET_MET"]), (0, True))
        self.assertAlmostEqual(result["COST_AFTER"], 1400, delta=0.5)

    def test_fields_of_roads_and_clients(self):
        ring = [desk.road((0, 0), (1, 0)), desk.road((1, 0), (1, 1), (0, 1), (0, 0))]
        question = {
            "ROADS": desk.memory_layer("LineString", ring, way=[1.0, 0.0], kmh=[36, 36], kind=["street", "motorway"]),
            "ONEWAY_FIELD": "way", "SPEED_FIELD": "kmh", "ELIGIBLE": "kind = 'motorway'",
            "CLIENTS": desk.memory_layer("Point", [desk.place(0.5, 0)], people=[3]), "WEIGHT_FIELD": "people",
            "SERVERS": desk.memory_layer("Point", [desk.place(0, 0)]), "DIRECTION": FROM_CLIENTS, "K": 1,
        }
        result = desk.find_locations(**question)
        self.assertAlmostEqual(result["COST_BEFORE"], 3 * 70, delta=0.1)
        self.assertAlmostEqual(result["COST_AFTER"], 3 * 10, delta=0.1)

    def test_coverage_with_service_areas(self):
        import processing

        project = QgsProject.instance()
        self.addCleanup(project.clear)
        outputs = "OUTPUT CLIENT_OUTCOMES SERVICE_AREAS SERVICE_AREAS_BEFORE SERVICE_ROADS MOVES".split()
        result = processing.runAndLoadResults(desk.ALGORITHM, {
            **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), "CONNECTION": desk.CONNECTION, "NETWORK": desk.NETWORK,
            "OBJECTIVE": goal("max_coverage"), "K": 1, "MAX_DISTANCE": 450, "SITE_SET": "town's plots",
            "KEEP_SERVICE_AREAS": True,
        }, feedback=desk.Log())
        self.assertEqual((result["COVERED_BEFORE"], result["VALUE_AFTER"]), (6, 12))
        layers = {name: project.mapLayer(result[name]) for name in outputs}
        self.assertIsNone(layers["MOVES"], "an empty layer was added to the map")
        self.assertEqual([layers[name].featureCount() for name in ("SERVICE_AREAS_BEFORE", "SERVICE_AREAS")], [1, 2])
        self.assertEqual(max(column(layers["SERVICE_ROADS"], "to_distance")), 450)
        self.assertEqual(desk.Picture([layers["CLIENT_OUTCOMES"]]).colour_at(desk.junction(8, 7)), desk.GREEN)
        areas = desk.Picture([layers["SERVICE_AREAS"]])
        self.assertEqual(len({areas.colour_at(desk.junction(*at)) for at in ((0, 1), (4, 4), (8, 7))}), 3)

    def test_competitors_as_a_layer(self):
        result = desk.find_locations(
            NETWORK=desk.NETWORK, OBJECTIVE=goal("capture"), K=0, SERVERS=points((0, 0)),
            COMPETITORS=points((8, 7.5), title=["Rival"]), COMPETITOR_NAME_FIELD="title",
            CLOSED_AND_COMPETITORS="memory:",
        )
        self.assertEqual(result["VALUE_AFTER"], 36 + 1)
        self.assertEqual(column(result["CLOSED_AND_COMPETITORS"], "name"), ["Rival"])

    def test_capacity_demand_and_fixed(self):
        question = {
            "NETWORK": desk.NETWORK, "OBJECTIVE": goal("minsum"), "K": 0,
            "CLIENTS": points((1, 0), (2, 0), pupils=[30, 20]), "DEMAND_FIELD": "pupils",
            "SERVERS": points((0, 0), (8, 0), capacity=[40, 25], keep=["no", "yes"]), "FIXED_FIELD": "keep",
        }
        result = desk.find_locations(**question, CAPACITIES=True, FULLNESS="memory:")
        self.assertEqual(column(result["FULLNESS"], "load"), ["30 of 40", "20 of 25"])
        result = desk.find_locations(**question, CLOSURES=1, CLOSED_AND_COMPETITORS="memory:")
        self.assertEqual(column(result["CLOSED_AND_COMPETITORS"], "server_id"), [1])

    def test_levels_and_heights_keep_an_overpass_apart(self):
        corners = [((0, 1), (1, 1), (2, 1)), ((1, 0), (1, 1), (1, 2)), ((2, 1), (2, 2), (1, 2))]
        lines = [desk.road(*line) for line in corners]

        def lifted(line, heights):
            text = ",".join(f"{p.x()} {p.y()} {z}" for p, z in zip(line.asPolyline(), heights))
            return QgsGeometry.fromWkt(f"LINESTRING Z({text})")

        with_heights = list(map(lifted, lines, [(0, 0, 0), (0, 8, 0), (0, 0, 0)]))
        for blocks, roads in (
            (2, {"ROADS": desk.memory_layer("LineString", lines)}),
            (6, {"ROADS": desk.memory_layer("LineString", lines, deck=[0, 1, 0]), "LEVEL_FIELD": "deck"}),
            (6, {"ROADS": desk.memory_layer("LineString", lines, BRIDGE=["no", "yes", "no"])}),
            (6, {"ROADS": desk.memory_layer("LineStringZ", with_heights)}),
        ):
            result = desk.find_locations(**roads, CLIENTS=points((1, 0)), SERVERS=points((0, 1)), K=0)
            self.assertAlmostEqual(result["COST_AFTER"], 200 * blocks, delta=0.5, msg=roads)

    def test_direction_filter_and_names(self):
        ring = [desk.road((0, 0), (1, 0)), desk.road((1, 0), (1, 1), (0, 1), (0, 0))]
        roads = desk.memory_layer("LineString", ring, way=["W", "T"], oneway=["no", "no"], Street=["Quay", "Crescent"])
        question = {"ROADS": roads, "CLIENTS": points((0, 0)), "SERVERS": points((1, 0)), "K": 0}
        for blocks, options in (
            (1, {}),
            (3, {"ONEWAY_FIELD": "way", "ONEWAY_CODES": "W=along,T=both"}),
            (3, {"DIRECTED": ONE_DIRECTION}),
            (3, {"ROADS_WHERE": "way = 'T'"}),
        ):
            result = desk.find_locations(**question, **options)
            self.assertAlmostEqual(result["COST_AFTER"], 200 * blocks, delta=0.5, msg=options)
        log = desk.Log()
        result = desk.find_locations(log, **{**question, "CLIENTS": points((0.25, 0)), "K": 1})
        self.assertEqual(column(result["OUTPUT"], "place"), ["Quay, 50 m from Crescent"])
        self.assertRegex("\n".join(log.lines), 'Warning: The field "oneway" is not used')

    def test_units_in_the_names_of_fields(self):
        street = [desk.road((0, 0), (1, 0)), desk.road((1, 0), (2, 0))]
        roads = desk.memory_layer("LineString", street, SpeedMPH=[30, 0], kmph=[36, 36], time_min=[2, 3])
        question = {"ROADS": roads, "CLIENTS": points((0, 0)), "SERVERS": points((2, 0)), "K": 0}
        for seconds, field in ((200 / 13.4112 + 24, "SpeedMPH"), (40, "kmph")):
            self.assertAlmostEqual(desk.find_locations(**question, SPEED_FIELD=field)["COST_AFTER"], seconds, delta=0.1)
        log = desk.Log()
        desk.find_locations(log, **question, COST_FIELD="time_min")
        self.assertIn("5 min", "\n".join(log.lines))

    def test_one_page_of_overtures_segments(self):
        def segment(line, start, end, **more):
            shape = desk.projected(desk.road(*line), desk.UTM, "EPSG:4326")
            connectors = [{"connector_id": start, "at": 0}, {"connector_id": end, "at": 1}]
            properties = {"connectors": connectors, **more}
            return {"type": "Feature", "geometry": json.loads(shape.asJson()), "properties": properties}

        one_way = [{"access_type": "denied", "when": {"heading": "backward", "mode": None}, "between": None}]
        features = [
            segment([(0, 0), (1, 0)], "a", "b", access_restrictions=one_way),
            segment([(1, 0), (1, 1), (0, 1), (0, 0)], "b", "a"),
        ]
        for matched in (2, 9):
            file, log = desk.HOME / f"of{matched}.geojson", desk.Log()
            file.write_text(json.dumps({"type": "FeatureCollection", "features": features, "numberMatched": matched}))
            result = desk.find_locations(log, ROADS=str(file), CLIENTS=points((0, 0)), SERVERS=points((1, 0)), K=0)
            self.assertAlmostEqual(result["COST_AFTER"], 600, delta=0.5)
            self.assertEqual("only one page" in "\n".join(log.lines), matched == 9)

    def test_population_grid(self):
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
        grid, corner = desk.HOME / "people.asc", desk.junction(-0.5, -0.5)
        header = f"ncols 4\nnrows 1\nxllcorner {corner.x()}\nyllcorner {corner.y()}\ncellsize 199.92\nNODATA_value 99"
        grid.write_text(f"{header}\n0 5 99 2\n")
        grid.with_suffix(".prj").write_text(QgsCoordinateReferenceSystem(desk.UTM).toWkt())
        result = desk.find_locations(NETWORK=desk.NETWORK, POPULATION_GRID=str(grid), SERVERS=points((0, 0)), K=0)
        self.assertEqual(result["TOTAL_WEIGHT"], 7)
        self.assertAlmostEqual(result["COST_AFTER"], 2 * 600, delta=1)

    def test_named_network_is_kept(self):
        self.addCleanup(desk.sql, "DELETE FROM olq.networks WHERE name = 'kept'")
        first = desk.find_locations(**town(), NETWORK="kept", K=2, OUTPUT=str(desk.HOME / "new.gpkg"))
        self.assertEqual([f["rank"] for f in QgsVectorLayer(first["OUTPUT"]).getFeatures()], [1, 2])
        self.assertEqual(desk.find_locations(NETWORK="kept", K=2)["COST_AFTER"], first["COST_AFTER"])

    def test_refusals_say_why(self):
        nowhere = desk.memory_layer("Point", [desk.place(0, 0)])
        nowhere.setCrs(QgsCoordinateReferenceSystem())
        negative = desk.memory_layer("Point", [desk.place(0, 0)], people=[-1])
        for reason, parameters in {
            "no saved PostgreSQL connection": {**town(), "K": 1, "CONNECTION": "unsaved"},
            "needs “New servers, at most”": town(),
            "layer of roads": {"K": 1},
            "has no network": {"NETWORK": "misspelt", "K": 1},
            "already has a network": {**town(), "NETWORK": desk.NETWORK, "K": 1},
            "no coordinate system": {**town(), "CLIENTS": nowhere, "K": 1},
            "weight": {**town(), "CLIENTS": negative, "WEIGHT_FIELD": "people", "K": 1},
            "None of the roads meets": {**town(), "ROADS_WHERE": "id < 0", "K": 1},
            'no field "gone"': {**town(), "WEIGHT_FIELD": "gone", "K": 1},
            'no field "misspelt"': {**town(), "ELIGIBLE": "misspelt = 1", "K": 1},
            "fails at feature": {**town(), "ELIGIBLE": "to_date(id)", "K": 1},
            "no polygon": {**town(), "AREA": desk.memory_layer("Polygon", []), "K": 1},
            "max_snap_m": {**town(), "AREA": desk.memory_layer("Polygon", [desk.block(3, 59, 5, 61)]), "K": 1},
        }.items():
            with self.subTest(reason), self.assertRaisesRegex(QgsProcessingException, reason):
                desk.find_locations(**parameters)

    def test_cancel_while_sending(self):
        log = desk.Log(cancel_at="Importing the clients")
        self.assertNotIn("COST_AFTER", desk.find_locations(log, **town(), NETWORK="unwanted", K=1))
        self.assertEqual([line for line in log.lines if "stored" in line], ["Roads stored: 144"])

    def test_cancel_stops_the_daemon(self):
        # Enumerating 30 locations for 81 clients would outlast any patience.
        parameters = {
            "CONNECTION": desk.CONNECTION, "NETWORK": desk.NETWORK, "OUTPUT": "memory:", "LABEL": "endless",
            "ALGORITHM": BASIC_MINMAX, "K": 30, "TIME_LIMIT_S": 3600,
        }
        status = "SELECT status FROM olq.queries WHERE label = 'endless'"
        context, log, ended = QgsProcessingContext(), desk.Log(), []
        algorithm = QgsApplication.processingRegistry().algorithmById(desk.ALGORITHM)
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        task.executed.connect(lambda succeeded, results: ended.append(results))
        QgsApplication.taskManager().addTask(task)
        desk.wait_for(lambda: "Solving" in log.lines or ended, "the query to run")
        self.assertEqual(desk.sql(status), [("running",)], log.lines)
        task.cancel()
        desk.wait_for(lambda: ended, "the algorithm to end")
        self.assertEqual(ended, [{}])
        self.assertEqual(desk.sql(status), [("cancelled",)])
