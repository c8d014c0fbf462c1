"""What a planner does with the project, on the town of town.sql."""

import math
import unittest

import desk
from qgis.core import (
    NULL,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsMapSettings,
    QgsProject,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm, QgsEditorWidgetWrapper
from qgis.PyQt.QtWidgets import QTabWidget

MAGENTA, GOLD, RED, DARKEST_BLUE = "#be1478", "#ffc400", "#e23d28", "#22348c"
PLOTS = "town's plots"

project = QgsProject.instance()


def layer(name):
    (found,) = project.mapLayersByName(name)
    return found


def features(name):
    return list(layer(name).getFeatures())


def in_degrees(geometry):
    return desk.projected(geometry, desk.UTM, "EPSG:4326")


def add_through_form(target, geometry=None, **typed):
    """Fills in the layer's form as a user would, and saves. Returns what QGIS would complain of."""
    target.startEditing()
    feature = QgsVectorLayerUtils.createFeature(target, context=target.createExpressionContext())
    if geometry:
        feature.setGeometry(in_degrees(geometry))
    form = QgsAttributeForm(target, feature)
    form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
    for column, value in typed.items():
        form.changeAttribute(column, value)
    filled = form.currentFormFeature()
    checks = [QgsVectorLayerUtils.validateAttribute(target, filled, i) for i in target.attributeList()]
    complaints = [text for _, texts in checks for text in texts]
    if not complaints and not (form.save() and target.commitChanges()):
        complaints = target.commitErrors() or ["the form was not saved"]
    target.rollBack()
    return complaints


def widget_settings(column):
    queries = layer("Queries")
    return queries.editorWidgetSetup(queries.fields().indexOf(column)).config()


def shown_fields(**typed):
    """The fields that a user can see, on any tab, in the form for a new query."""
    queries = layer("Queries")
    queries.startEditing()
    form = QgsAttributeForm(queries, QgsVectorLayerUtils.createFeature(queries))
    form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
    for column, value in typed.items():
        form.changeAttribute(column, value)
    tabs = form.findChild(QTabWidget)
    pages = [tabs.widget(i) for i in range(tabs.count())]
    shown = {
        editor.field().name()
        for editor in form.findChildren(QgsEditorWidgetWrapper)
        if any(page.isAncestorOf(editor.widget()) and editor.widget().isVisibleTo(page) for page in pages)
    }
    queries.rollBack()
    return shown


def whole_map():
    visible = [node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()]
    return desk.Picture([each for each in visible if each.isSpatial()])


def colours_at(picture, *junctions):
    return [picture.colour_at(desk.junction(*each)) for each in junctions]


def banner():
    text, _ = project.readEntry("TitleLabel", "/Label")
    return QgsExpression.replaceExpressionText(text, project.createExpressionContext())


def setUpModule():
    assert project.read(str(desk.HOME / "town.qgz")), project.error()


def tearDownModule():
    project.clear()


class Planner(unittest.TestCase):
    def ask(self, area=None, **typed):
        """Adds a query, and waits until QGIS, unprompted, redraws its answer."""
        repaints = []
        locations = layer("New servers")
        watch = locations.repaintRequested.connect(lambda: repaints.append(self.newest()["status"]))
        self.addCleanup(locations.repaintRequested.disconnect, watch)
        self.assertEqual(add_through_form(layer("Queries within an area" if area else "Queries"), area, **typed), [])
        desk.wait_for(lambda: {"done", "failed"} & set(repaints), "the map to refresh")
        return self.newest()

    def newest(self):
        return max(features("Queries"), key=lambda query: query["id"])

    def test_opens_whole_and_without_a_prompt(self):
        self.assertEqual([each.name() for each in project.mapLayers().values() if not each.isValid()], [])
        self.assertEqual({node.layerId() for node in project.layerTreeRoot().findLayers()}, set(project.mapLayers()))
        self.assertEqual(project.crs().authid(), "EPSG:3857")
        self.assertEqual(layer("Roads").crs().authid(), "EPSG:4326")
        self.assertEqual(len(features("Roads")), 144)
        self.assertEqual(layer("Roads").metadata().rights(), ["© Mappers [% 1 + 1 %]"])
        self.assertEqual(desk.prompts.count, 0)

    def test_opens_by_service(self):
        other = QgsProject()
        self.assertTrue(other.read(str(desk.HOME / "service.qgs")))
        for each in other.mapLayers().values():
            if each.name() == "OpenStreetMap":
                continue
            self.assertTrue(each.isValid(), each.name())
            self.assertRegex(each.source(), "^service='planning' key=")
        self.assertEqual(other.customVariables()["olq_servers"], "web servers")

    def test_headline_takes_the_users_nouns(self):
        self.addCleanup(project.setCustomVariables, project.customVariables())
        project.setCustomVariables({**project.customVariables(), "olq_servers": "web servers [% 1 %]"})
        project.setCustomVariables({**project.customVariables(), "olq_clients": "homes"})
        self.ask(k=2)
        self.assertIn("With 2 new web servers [% 1 %] the worst", banner())
        page = project.layoutManager().layoutByName("Before and after")
        self.assertEqual(page.itemById("scale title").currentText(), "Homes, by distance")

    def test_answer_is_drawn_and_explained(self):
        query = self.ask(k=1, site_set=PLOTS, label="<i>one</i> [% 2 %]")
        self.assertAlmostEqual(query["cost_before"], 3200, delta=0.5)
        self.assertAlmostEqual(query["cost_after"], 1600, delta=0.5)
        self.assertIn("999", query["messages"])
        self.assertIn("falls from 3,200 m to 1,600 m\n<i>one</i> [% 2 %] · Proven optimal", banner())
        self.assertEqual([(f["point_id"], f["status"]) for f in features("Left out or moved")], [(999, "too_far")])
        routes = features("Routes to critical clients")
        self.assertEqual({f["client_id"] for f in routes}, {f["client_id"] for f in features("Critical clients")})

        picture = whole_map()
        self.assertEqual(picture.colour_at(desk.junction(8, 8)), GOLD)
        on_route = desk.projected(routes[0].geometry(), "EPSG:4326", desk.UTM).interpolate(700).asPoint()
        self.assertEqual(desk.Picture([layer("Routes to critical clients")]).colour_at(on_route), MAGENTA)
        self.assertRegex("|".join(picture.labels), r"New 1: Far corner\n\d+ clients")
        self.assertIn("Worst: 1,600 m", picture.labels)
        self.assertEqual(desk.Picture([layer("Clients before")]).colour_at(desk.junction(8, 8)), RED)
        self.assertEqual(desk.Picture([layer("Clients after")]).colour_at(desk.junction(8, 0)), DARKEST_BLUE)

        page = project.layoutManager().layoutByName("Before and after")
        self.assertIn("falls from 3,200 m", page.itemById("headline").currentText())
        self.assertEqual(page.itemById("credit").currentText(), "© Mappers [% 1 + 1 %]")
        image = QgsLayoutExporter(page).renderPageToImage(0, dpi=60)
        colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in range(200, 300)}
        self.assertLessEqual({RED, DARKEST_BLUE}, colours)
        desk.check_every_table_opens(self)

    def test_background_is_offered_but_off(self):
        self.assertIn("tile.openstreetmap.org", layer("OpenStreetMap").source())
        self.assertFalse(project.layerTreeRoot().findLayer(layer("OpenStreetMap")).isVisible())
        text, _ = project.readEntry("CopyrightLabel", "/Label")
        for shown, owed in (([], ""), ([layer("OpenStreetMap")], "\nBackground © OpenStreetMap contributors")):
            settings, context = QgsMapSettings(), project.createExpressionContext()
            settings.setLayers(shown)  # nothing is drawn, so no tile is fetched
            context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
            self.assertEqual(QgsExpression.replaceExpressionText(text, context), "© Mappers [% 1 + 1 %]" + owed)

    def test_coverage_is_told_in_its_own_terms(self):
        self.ask(objective="max_coverage", k=1, max_distance=450, site_set=PLOTS, keep_service_areas=True)
        self.assertRegex(banner(), "15% of the clients are within 450 m, up from 7%")
        picture = whole_map()
        self.assertEqual(colours_at(picture, (1, 1), (4, 4), (7, 7)), [desk.BLUE, desk.SALMON, desk.GREEN])
        self.assertIn("New 1: Far corner\ncovers 6 clients", picture.labels)
        self.assertNotRegex("|".join(picture.labels), "Worst")
        old, bare, new = colours_at(desk.Picture([layer("Service areas after")]), (0.5, 1.2), (4.5, 4.2), (7.5, 7.2))
        self.assertEqual((bare, len({old, bare, new})), ("#ffffff", 3))
        self.assertEqual(colours_at(desk.Picture([layer("Service areas before")]), (0.5, 1.2), (7.5, 7.2)), [old, bare])
        today = desk.Picture([layer("Coverage before")])
        self.assertEqual(colours_at(today, (1, 1), (7, 7)), [desk.BLUE, desk.SALMON])
        self.assertEqual(max(road["to_distance"] for road in features("Service roads after")), 450)

    def test_a_move_shows_who_is_worse_off(self):
        self.ask(objective="minsum", k=1, closures=1)
        self.assertIn("With 1 server moved", banner())
        self.assertIn("12.2% worse off", banner())  # the 10 homes within three blocks of the corner, of 82
        picture = whole_map()
        self.assertEqual(colours_at(picture, (4, 4), (0, 2), (8, 0)), [GOLD, desk.ORANGE, DARKEST_BLUE])
        self.assertIn("Closes: Corner", picture.labels)
        (move,) = features("Moves")
        line = desk.projected(move.geometry(), "EPSG:4326", desk.UTM).asPolyline()
        self.assertLess(line[0].distance(desk.junction(0, 0)) + line[1].distance(desk.junction(4, 4)), 1)

    def test_competitors_and_their_clients(self):
        self.addCleanup(desk.sql, "SELECT olq.drop_set(%s, 'servers', 'rivals')", desk.NETWORK)
        desk.sql("SELECT olq.import_servers(%s, 'SELECT junction(8, 8) AS geom', 'rivals')", desk.NETWORK)
        layer("Sets of points").reload()
        self.ask(objective="capture", k=0, competitor_set="rivals")
        ours, theirs, rival = colours_at(whole_map(), (2, 2), (6, 6), (8, 8))
        self.assertEqual((ours, theirs, rival), (desk.BLUE, "#b99bd2", desk.PURPLE))

    def test_full_servers_and_the_unserved(self):
        self.addCleanup(desk.sql, "UPDATE olq.servers SET capacity = NULL")
        desk.sql("UPDATE olq.servers SET capacity = 4")
        self.ask(objective="max_coverage", k=0, max_distance=450, capacities=True)
        self.assertIn("Corner\n4 of 4", whole_map().labels)
        self.assertEqual([server["fullness"] for server in features("How full")], [1])
        outcomes = [client["outcome"] for client in features("Clients by outcome")]
        self.assertEqual(outcomes.count("unserved"), 81 - 4)

    def test_eligible_roads_look_different(self):
        roads = desk.Picture([layer("Roads")])
        self.assertNotEqual(roads.colour_at(desk.junction(0, 0.5)), roads.colour_at(desk.junction(1, 0.5)))

    def test_cover_with_outliers(self):
        query = self.ask(objective="cover", max_distance=2900, outliers=3)
        self.assertEqual((query["new_servers"], query["target_met"], query["k"]), (0, True, NULL))
        left_out = {point["point_id"] for point in features("Left out or moved") if point["status"] == "outlier"}
        self.assertEqual(left_out, {178, 187, 188})

    def test_area_is_drawn_with_its_query(self):
        query = self.ask(desk.block(-0.5, -0.5, 2.5, 2.5), k=0)
        self.assertAlmostEqual(query["cost_after"], 800, delta=0.5)
        self.assertEqual(len(features("Clients after")), 9)

    def test_critical_clients_show_without_assignments(self):
        self.ask(k=0, keep_assignments="none")
        (critical,) = features("Critical clients")
        self.assertLess(desk.projected(critical.geometry(), "EPSG:4326", desk.UTM).distance(desk.place(8, 8)), 0.1)

    def test_form_says_what_is_missing(self):
        self.assertIn("needs “New servers, at most”", " ".join(add_through_form(layer("Queries"))))
        self.assertIn("just one of “Within” and", " ".join(add_through_form(layer("Queries"), objective="cover")))
        self.assertIn("outliers", " ".join(add_through_form(layer("Queries"), k=1, algorithm="approx", outliers=2)))

    def test_form_has_every_input_and_shows_those_that_the_goal_uses(self):
        inputs = desk.sql("SELECT unnest(proargnames) FROM pg_proc WHERE oid = 'olq.submit'::regproc")
        everything = {name for (name,) in inputs} - {"network", "area"}
        goals = [value for entry in widget_settings("objective")["map"] for value in entry.values()]
        self.assertEqual(set().union(*(shown_fields(objective=goal) for goal in goals)), everything)
        self.assertIn("max_cost", shown_fields(objective="cover"))
        self.assertNotIn("max_cost", shown_fields(objective="minmax"))
        self.assertIn("max_cost", shown_fields(objective="minmax", max_cost=5), "it could not be cleared")

    def test_failure_is_announced_over_the_last_answer(self):
        self.ask(k=0)
        query = self.ask(desk.block(3, 59, 5, 61), k=1)
        self.assertEqual(query["status"], "failed")
        self.assertIn("is 3,200 m", banner())
        self.assertIn(f"Query {query['id']} failed: {query['error']}", banner())

    def test_duplicating_a_query_asks_it_again(self):
        first, queries = self.ask(desk.block(4, 4, 9, 9), k=1), layer("Queries")
        queries.startEditing()
        QgsVectorLayerUtils.duplicateFeature(queries, first, project, 0)
        self.assertTrue(queries.commitChanges(), queries.commitErrors())
        desk.wait_for(lambda: self.newest()["status"] == "done", "the copy's answer")
        self.assertEqual([location["query_id"] for location in features("New servers")], [self.newest()["id"]])
        self.assertGreater(self.newest()["id"], first["id"])
        self.assertEqual(self.newest()["cost_after"], first["cost_after"])

    def test_relabelling_keeps_the_answer(self):
        query, queries = self.ask(k=1), layer("Queries")
        queries.startEditing()
        form = QgsAttributeForm(queries, query)
        form.changeAttribute("label", "Plan B")
        self.assertTrue(form.save() and queries.commitChanges(), queries.commitErrors())
        self.assertIn("Plan B · Proven optimal", banner())

    def test_unmet_target_names_who_misses_it(self):
        self.ask(objective="cover", max_distance=1500, site_set=PLOTS)
        missed = {point["point_id"] for point in features("Left out or moved") if point["status"] == "beyond_target"}
        self.assertEqual(missed, {108})
        self.assertIn("Target of 1,500 m not met for 1 client ·", banner())

    def move_server(self, x, y):
        servers = layer("Existing servers")
        servers.startEditing()
        servers.changeGeometry(features("Existing servers")[0].id(), in_degrees(desk.place(x, y)))
        self.assertTrue(servers.commitChanges(), servers.commitErrors())

    def test_moving_a_server_changes_the_next_answer(self):
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 3200, delta=0.5)
        self.addCleanup(self.move_server, 0, 0)
        self.move_server(4, 4)
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 1600, delta=0.5)

    def test_adding_a_server_changes_the_next_answer(self):
        self.addCleanup(desk.sql, "DELETE FROM olq.servers WHERE name = 'Drawn'")
        self.assertEqual(add_through_form(layer("Existing servers"), desk.place(8, 8), name="Drawn"), [])
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 1600, delta=0.5)

    def test_drawing_a_road_changes_the_next_answer(self):
        self.addCleanup(desk.sql, "SELECT olq.import_roads(%s, 'streets')", desk.NETWORK)
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 3200, delta=0.5)
        self.assertEqual(add_through_form(layer("Roads"), desk.road((0, 0), (8, 7.5))), [])
        # The road ends in the middle of a street. The worst client is now 2.5 blocks from that end.
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 200 * (math.hypot(8, 7.5) + 2.5), delta=0.5)

    def test_splitting_a_road_changes_nothing(self):
        self.addCleanup(desk.sql, "SELECT olq.import_roads(%s, 'streets')", desk.NETWORK)
        roads = layer("Roads")
        roads.startEditing()
        cut = in_degrees(desk.road((0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)))
        roads.splitFeatures(cut.asPolyline())
        self.assertTrue(roads.commitChanges(), roads.commitErrors())
        self.assertEqual(len(features("Roads")), 146)
        self.assertAlmostEqual(self.ask(k=0)["cost_after"], 3200, delta=0.5)
