"""A database that has just been migrated, with no daemon."""

import unittest

import desk
from qgis.core import QgsProcessingException


class EmptyDatabase(unittest.TestCase):
    def test_every_table_opens(self):
        desk.check_every_table_opens(self)

    def test_plugin_says_that_no_daemon_runs(self):
        self.addCleanup(desk.install_plugin().unload)
        roads = desk.memory_layer("LineString", [desk.road((0, 0), (1, 0))])
        clients = desk.memory_layer("Point", [desk.place(1, 0)])
        with self.assertRaisesRegex(QgsProcessingException, "olqd serve"):
            desk.find_locations(ROADS=roads, CLIENTS=clients, K=1)
        self.assertEqual(desk.sql("SELECT name FROM olq.networks"), [])
