package words

import "olq/internal/query"

// sentences word each code as a template over the message's values. They lead with the count and
// the effect, and end with a cure that fits the cause. These functions are at hand:
//
//	points             the points that the message is about: `client 7 "Mill Farm"` or `12 clients (3, 5, 8 and 9 more)`
//	count              how many they are
//	cost, distance, n  a figure, with its unit if it has one
//	value              a figure in the query.Unit given before it
//	some               a count with its noun: "no servers", "1 server" or "2 servers"
//	input, set         an input's name, or its name with a value, as the reader would type it
//	term               one of the terms that differ between audiences
var sentences = map[query.Code]string{
	query.NoClients: `Set {{printf "%q" .set}} has no client with a weight above 0{{if .in_area}} inside the area{{end}}, so there is nobody to serve.` +
		`{{if .in_area}} If the area should hold clients, check its CRS, and that its longitude comes before its latitude.{{end}}`,
	query.EmptyServerSet: `Server set {{printf "%q" .set}} is empty, so nothing counts as built yet. ` +
		`To use one of {{printf "%q" .others}}, name it as {{input "server_set"}}.`,
	query.NowhereToBuild: `No server can be built: {{if .site_set}}set {{printf "%q" .site_set}} has no usable site{{else}}there is no eligible road{{end}}` +
		`{{if .in_area}} inside the area{{end}}` +
		`{{if not .site_set}}, fragments aside. Set eligible on some edges, or give a {{input "site_set"}}{{end}}.`,
	query.OwnCompetitors: `Set {{printf "%q" .set}} is both yours and the competitors', so it wins nobody. ` +
		`Name your own servers, or an empty set, as {{input "server_set"}}.`,
	query.SkippedPoints: `The import skipped {{n .count}} of this query's points, which had no position. olq.repairs lists them.`,
	query.MergedPoints: `The import put {{n .count}} of this query's points, each a MultiPoint of several parts, at one of its parts. ` +
		`olq.repairs lists them.`,
	query.SkippedRoads:   `The import skipped {{n .count}} of the roads, which had no line. olq.repairs lists them.`,
	query.UnknownOneways: `The import took {{n .count}} of the roads as two-way, since their oneway was not understood. olq.repairs lists them.`,
	query.RoadsInPieces: `The roads fall into pieces: {{n .count}} of {{n .of}} edges are cut off from the largest part, in one direction or both. ` +
		`If they should be joined, {{term "health"}} shows where.`,
	query.TooFar: `Left out {{points}} as too far: more than {{n .metres}} m from any road. ` +
		`Check the positions in olq.query_points, or raise {{input "max_snap_m"}}.`,
	query.Moved:            `Moved {{points}} off a fragment of road, to a proper road at most {{n .metres}} m farther. See olq.query_points.`,
	query.ServerOnFragment: `Kept {{points}} on a fragment of road, which reaches few clients. If it should be joined, {{term "health"}} shows where.`,
	query.SiteOnFragment: `Left out {{points}} on a fragment of road, where nothing is built. ` +
		`Join the fragment to the network, or lower {{input "fragment_share"}}.`,

	query.Unreachable: `Left out {{points}} as unreachable: ` +
		`{{if eq .cause "no_servers"}}there are no servers yet, and k = 0 builds none. Import the existing servers, or raise k.` +
		`{{else if eq .cause "today"}}no road leads there from an existing server. If one should, {{term "health"}} shows the gaps.` +
		`{{else if eq .cause "answer"}}no server of this answer gets there. They count in the total, but not in the distances. ` +
		`If a road should lead there, {{term "health"}} shows the gaps.` +
		`{{else if eq .cause "target"}}no server of the answer gets there, and no allowed location is near enough, so the target is not met.` +
		`{{else}}no road leads there from a server or an allowed location. If one should, {{term "health"}} shows the gaps.{{end}}`,
	query.Outliers: `Left out {{points}} under {{set "outliers" .allowed}}. See olq.query_points.`,
	query.BeyondTarget: `The target is not met: {{points}} could not be brought within {{if .weighted}}{{cost .target}}{{else}}{{distance .target}}{{end}}. ` +
		`Allow more locations, raise the target, or give {{input "outliers"}}.`,
	query.ShareNotMet: `The target is not met: {{percent .reached}} of the weight is within {{distance .distance}}, not {{percent .asked}}. ` +
		`{{if .capped}}Raise k or the distance{{else}}Allow more locations, raise the distance{{end}}, or ask for a smaller share.`,
	query.Stopped: `The search reached its {{if eq .limit "memory"}}memory limit{{else}}time limit of {{n .seconds}} s{{end}}, so this answer is not proven` +
		`{{if ne .value .bound}}: its {{.name}} is {{value .unit .value}}, and none can be {{if .maximises}}above{{else}}below{{end}} {{value .unit .bound}}{{end}}. ` +
		`{{if eq .limit "memory"}}Start olqd with a higher --memory-mb{{else}}Raise {{input "time_limit_s"}}{{end}} to narrow the gap.`,
	query.TooFewForTarget: `k is too few for the target: at least {{n .needed}} new servers are needed.`,
	query.CountNotProven:  `It is not proven that {{n .placed}} new servers are the fewest: at least {{n .needed}} are needed.`,
	query.Pinned: `The worst cost is pinned at {{cost .cost}} by {{points}}: no allowed location can lower it. ` +
		`Any servers to spare went to the next-worst clients.`,
	query.PinnedByK: `The worst cost is pinned at {{cost .cost}} by {{points}}: lowering it takes more than k = {{n .k}}. ` +
		`Any servers to spare went to other clients.`,
	query.RemoteClients: `But for {{points}}, no cost is above {{cost .cost}}. To plan for the others, ask again with {{set "outliers" count}}.`,
	query.OverloadedToday: `Today's servers cannot take all of the demand{{if not .proven}}, as far as a short search found{{end}}, ` +
		`so the figures for today send each client to its nearest server, whether or not it has room.`,
	query.ClosedOutside: `Closed {{points}}, which served nobody inside the area. Clients outside it were not counted: ` +
		`mark a server as fixed to keep it open.`,
	query.NoAreasToDraw: `The roads have no geometry, so there are no service areas. olq.service_roads has the stretches by their fractions.`,
	query.CoarseAreas: `The roads are too long to outline finely, so service areas reach {{n .metres}} m beside them, and may cross narrow water. ` +
		`For finer ones, give {{input "max_distance"}}.`,
	query.FewerPlaced: `{{if .placed}}Only {{n .placed}} of the {{n .k}} new servers {{if eq (n .placed) "1"}}was{{else}}were{{end}}` +
		`{{else}}No new server was{{end}} placed, since {{if .stopped}}the search was cut short. More may help some clients` +
		`{{else if .moving}}no {{if .placed}}other {{end}}move would gain anything` +
		`{{else}}{{if .placed}}another{{else}}one{{end}} would help nobody{{end}}.`,

	query.NoNetwork: `Network {{printf "%q" .network}} was deleted or renamed before the query ran.`,
	query.NoRoads:   `Network {{printf "%q" .network}} has no roads. Load some with {{term "import_roads"}}.`,
	query.NoGeometry: `Network {{printf "%q" .network}} has no geometry, so no area can be laid over it. ` +
		`Leave out the area, or import the roads with their geometry.`,
	query.EmptyArea: `The area is empty. Give a polygon, or leave the area out.`,
	query.MissingEdge: `The edge of {{points}} is not in the network (first: edge_id {{.edge_id}}). ` +
		`Give each such point an edge that exists, or a geometry alone, or delete it.`,
	query.NoSnappableRoad: `There is no road for {{points}} to attach to: no snappable edge has a geometry. ` +
		`Import roads with geometry, or give the points as edge_id and fraction.`,
	query.MostTooFar: `Most of the {{kind}}s ({{n count}} of {{n .of}}) are more than {{n .metres}} m from any road: {{points}}. ` +
		`Their longitude and latitude may be swapped, or their CRS may be wrong. ` +
		`If they are where they belong, delete them or raise {{input "max_snap_m"}}.`,
	query.BadRow:      `The row of olq.{{.table}} with id {{.id}} cannot be used: {{.cause}}. Correct or delete it.`,
	query.TooManyRows: `The query needs more than {{n .limit}} {{.table}}, which is the limit. Give it an area, or split the network.`,
	query.TooLarge: `The query needs more than the {{n .mib}} MiB of memory that this daemon allows one` +
		`{{if .table}}: that was used up after {{n .rows}} {{.table}}{{end}}. Give it an area, or start olqd with a higher --memory-mb.`,
	query.TooFewServers: `k = {{n .k}} is too few{{with index . "closures"}} with {{set "closures" .}}{{end}}: ` +
		`{{some .needed "new server"}} {{if eq (n .needed) "1"}}is{{else}}are{{end}} {{if .proven}}needed{{else}}the fewest found in the time limit{{end}} ` +
		`to reach every client that can be reached, since the roads do not join them all. ` +
		`Raise k, {{if index . "closures"}}close fewer, {{end}}or join the pieces that {{term "health"}} lists.`,
	query.NoServerLeft: `With {{some .existing "existing server"}} and k = {{n .k}}, {{set "closures" .closures}} would leave no server. ` +
		`Close fewer, or raise k.`,
	query.MustCloseFixed: `With {{some .existing "existing server"}} and k = {{n .k}}, {{set "closures" .closures}} must close a fixed server, ` +
		`since {{n .fixed}} {{if eq (n .fixed) "1"}}is{{else}}are{{end}} fixed. Close fewer, or clear fixed on some.`,
	query.UnusableValue: `This query needs the {{.column}} of {{points}}, but the import could not use that value. ` +
		`Correct it in olq.{{.table}}, or in the source and import again.`,
	query.TooLittleCapacity: `{{if .proven}}It is proven that no answer can{{else}}No way was found in the time limit to{{end}} give every client a server: ` +
		`the demand is {{n .demand}}, and the capacity {{if .unlimited}}has no limit at some servers{{else}}is at most {{n .capacity}}{{end}}. ` +
		`{{if .oversized}}The demand of {{n .oversized}} of the clients is above the largest capacity, {{n .largest}}, and a client goes whole to one server: ` +
		`split such clients, or raise the capacities.{{else}}` +
		`{{if not .short}}Clients go whole, and only to servers that reach them. {{end}}` +
		`{{if not .proven}}That there is no way is not proven, so a higher {{input "time_limit_s"}} may help. {{end}}` +
		`Raise k or the capacities, or ask for max_coverage.{{end}}`,
	query.Unsupported:   `The {{.subject}} {{.reason}}.`,
	query.Contradiction: `The solver's answer failed the check, so nothing was stored: {{.finding}}. This is a bug: please report it.`,
}

// terms are what each audience calls the same thing.
var terms = map[string]map[Audience]string{
	"health":       {SQL: "olq.health", CommandLine: `"olqd check"`},
	"import_roads": {SQL: "olq.import_roads", CommandLine: `"olqd import"`},
}
