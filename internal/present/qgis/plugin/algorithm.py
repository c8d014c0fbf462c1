"""The Processing algorithm: send the layers, submit, follow, read the answer."""

from contextlib import closing
from typing import Any, Dict, List, Optional

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingMultiStepFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
)

from . import parameters, results, upload
from .database import Cancelled, Database
from .inputs import Inputs
from .query import Query

HELP = """
<p>Places new servers, such as fire stations, on the roads: so that the worst-served client is as well off
as possible, the most are within reach, travel is least, or the most are won from competitors.
A client's cost is its weight × its distance by road from its server.</p>
<p>Choose layers of roads, clients and existing servers, or name a network that is already in the database.
Layers are sent for this run only, unless you give the roads a new network name to be kept under.
Nothing stored is ever replaced.</p>
<p>Rest the pointer on a parameter to see what it means, and which goals use it.
Results and messages name a feature by its field <i>id</i> if that holds unique whole numbers,
and otherwise by <code>$id</code>.</p>
<p>The database needs the olq schema, and <code>olqd serve</code> running.</p>
"""

FIGURES = {
    "QUERY_ID": "Query",
    "NEW_SERVERS": "New servers placed",
    "CLOSED_SERVERS": "Servers closed",
    "COST_BEFORE": "Worst cost before",
    "COST_AFTER": "Worst cost after",
    "LOWER_BOUND": "No answer has a lower worst cost",
    "VALUE_BEFORE": "Value of the goal before",
    "VALUE_AFTER": "Value of the goal after",
    "VALUE_BOUND": "No answer has a better value",
    "GAP": "Gap to that bound, as a share",
    "TOTAL_WEIGHT": "Weight of all clients",
    "COVERED_BEFORE": "Weight within the distance before",
    "COVERED_AFTER": "Weight within the distance after",
    "MEAN_BEFORE": "Mean distance before",
    "MEAN_AFTER": "Mean distance after",
}
VERDICTS = {"OPTIMAL": "Proven optimal", "TARGET_MET": "Target met"}


class FindOptimalLocations(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "findoptimallocations"

    def displayName(self) -> str:
        return "Find optimal locations"

    def shortHelpString(self) -> str:
        return " ".join(HELP.split())

    def tags(self) -> List[str]:
        return ["facility", "location", "allocation", "p-center", "p-median", "minmax", "coverage", "service area"]

    def createInstance(self) -> "FindOptimalLocations":
        return FindOptimalLocations()

    def initAlgorithm(self, configuration: Optional[Dict[str, Any]] = None) -> None:
        for parameter in parameters.definitions():
            self.addParameter(parameter)
        for output in results.OUTPUTS:
            self.addParameter(output.definition())
        for name, title in FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name, title))
        for name, title in VERDICTS.items():
            self.addOutput(QgsProcessingOutputBoolean(name, title))

    def processAlgorithm(
        self, values: Dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Dict[str, Any]:
        inputs = upload.with_grid_as_clients(Inputs(self, values, context), feedback)
        steps = QgsProcessingMultiStepFeedback(3, feedback)
        with closing(Database(self.parameterAsConnectionName(values, "CONNECTION", context), feedback)) as database:
            query = Query(database, inputs, steps)
            try:
                with query.submitted():
                    steps.setCurrentStep(1)
                    answer = query.answer()
                    steps.setCurrentStep(2)
                    steps.setProgressText("Reading the answer")
                    with database.transaction() as cursor:
                        layers = results.write(cursor, inputs, answer["query_id"], answer["attribution"], steps)
            except Cancelled:
                return {}
        feedback.setProgress(100)
        if not query.is_kept:
            answer["query_id"] = None
        return {**layers, **{name: answer[name.lower()] for name in (*FIGURES, *VERDICTS)}}
