"""Optimal-location queries from QGIS's Processing toolbox."""

from .provider import Plugin


def classFactory(iface: object) -> Plugin:
    return Plugin()
