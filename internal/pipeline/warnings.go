package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"olq/internal/engine"
	"olq/internal/network/snap"
)

const (
	namedInASentence = 10
	longestName      = 60
)

type warnings []string

func (w *warnings) add(format string, args ...any) {
	*w = append(*w, fmt.Sprintf(format, args...))
}

// about adds a sentence if there are rows to name. Its first verb takes their names.
func (w *warnings) about(p *points, rows []int32, format string, args ...any) {
	if len(rows) > 0 {
		w.add(format, append([]any{p.name(rows)}, args...)...)
	}
}

func (o outcome) warnings() []string {
	w := warnings{}
	o.warnOfInputs(&w)
	o.warnOfImports(&w)
	o.warnOfSnapping(&w)
	o.warnOfLeftOut(&w)
	o.warnOfLimits(&w)
	return w
}

func (o outcome) buildsNothing() bool {
	return o.query.K != nil && *o.query.K == 0
}

func (o outcome) warnOfInputs(w *warnings) {
	inArea := ""
	if o.query.Area != nil {
		inArea = " inside the area"
	}
	if len(o.clients.used) == 0 {
		w.add("Set %q has no client with a weight above 0%s, so there is nobody to serve.", o.query.ClientSet, inArea)
		if o.query.Area != nil {
			w.add("If the area should hold clients, check its CRS, and that its longitude comes before its latitude.")
		}
		return
	}
	if len(o.servers.rows) == 0 && len(o.about.OtherServerSets) > 0 {
		w.add("Server set %q is empty, so nothing counts as built yet. To use one of %q, name it as server_set.",
			o.query.ServerSet, o.about.OtherServerSets)
	}
	switch {
	case o.choices.count > 0 || o.buildsNothing():
	case o.sites != nil:
		w.add("No server can be built: set %q has no usable site%s.", *o.query.SiteSet, inArea)
	default:
		w.add("No server can be built: there is no eligible road%s, fragments aside. Set eligible on some edges, or give a site_set.", inArea)
	}
}

// warnOfImports repeats what the imports said, where it may change the answer.
func (o outcome) warnOfImports(w *warnings) {
	if o.about.SkippedPoints > 0 {
		w.add("The import skipped %d of this query's points, which had no position. olq.repairs lists them.", o.about.SkippedPoints)
	}
	if o.about.MergedPoints > 0 {
		w.add("The import put %d of this query's points, each a MultiPoint of several parts, at one of its parts. "+
			"olq.repairs lists them.", o.about.MergedPoints)
	}
	if o.about.SkippedRoads > 0 {
		w.add("The import skipped %d of the roads, which had no line. olq.repairs lists them.", o.about.SkippedRoads)
	}
	if o.about.UnknownOneways > 0 {
		w.add("The import took %d of the roads as two-way, since their oneway was not understood. olq.repairs lists them.", o.about.UnknownOneways)
	}
	if o.query.FragmentShare == 0 {
		return
	}
	// Every real network has a few scraps, and the points that they affect have warnings of their own.
	const fewScraps = 0.05
	minor := o.roads.minor()
	if slices.ContainsFunc(minor, func(m snap.MinorEdge) bool { return m.Share >= o.query.FragmentShare }) ||
		float64(len(minor)) > fewScraps*float64(len(o.roads.ids)) {
		w.add("The roads fall into pieces: %d of the %d edges loaded lie outside the largest part, cut off from it in at least one direction. "+
			"olq.health_issues maps them. If they should meet, import the roads with a larger tolerance_m, or with node_crossings => true.", len(minor), len(o.roads.ids))
	}
}

func (o outcome) warnOfSnapping(w *warnings) {
	for _, layer := range o.layers() {
		w.about(layer, layer.byFate[tooFar], "Left out %s as too far: more than %s m from any road. "+
			"Check the positions in olq.query_points, or raise max_snap_m.", number(o.query.MaxSnapM))
		w.about(layer, layer.byFate[moved], "Moved %s from the nearest road, which is a fragment cut off from the network, "+
			"to a proper road at most %d m farther. See olq.query_points; fragment_share => 0 turns this off.", snap.DetourM)
	}
	w.about(o.servers, o.servers.byFate[stranded], "Kept %s on a fragment of road, from which few clients may be reached. "+
		"Join the fragment to the network; olq.health_issues maps it.")
	if o.sites != nil {
		w.about(o.sites, o.sites.byFate[stranded], "Left out %s on a fragment of road, where nothing is built. "+
			"Join the fragment to the network, or lower fragment_share.")
	}
}

func (o outcome) warnOfLeftOut(w *warnings) {
	why := "no existing server and no allowed location is joined to them by road"
	cure := "If the roads should meet, see olq.health, and import them with tolerance_m or node_crossings"
	switch {
	case o.buildsNothing() && len(o.servers.rows) == 0:
		why, cure = "there are no servers yet, and k = 0 builds none", "Import the existing servers, or raise k"
	case o.buildsNothing():
		why = "no existing server is joined to them by road"
	case o.query.Objective == "cover":
		why = "no server, old or new, is joined to them by road, and no allowed location is near enough, so the target is not met"
	}
	w.about(o.clients, o.clients.rowsOf(o.result.Unreachable), "Left out %s as unreachable: %s. See olq.query_points. %s.", why, cure)
	w.about(o.clients, o.clients.rowsOf(o.result.Outliers), "Left out %s under outliers => %d. See olq.query_points.", o.query.Outliers)
	if target := coverTarget(o.query); target != nil {
		w.about(o.clients, o.clients.rowsOf(o.result.BeyondTarget), "The target is not met: %s could not be brought within %s. "+
			"See olq.query_points. Allow more locations, raise the target, or set outliers.", number(target.Value))
	}
}

func (o outcome) warnOfLimits(w *warnings) {
	result := o.result
	if result.Stopped && !result.Optimal {
		w.add("The search reached its time limit of %s s, or its memory limit, so this answer is not proven: its cost is %s, and none can be below %s. "+
			"Raise time_limit_s to narrow the gap.", number(o.query.TimeLimitS), number(result.CostAfter), number(result.LowerBound))
	}
	if o.query.Objective == "cover" {
		if result.CountLowerBound > len(result.Locations) {
			w.add("k is too few for the target: at least %d new servers are needed.", result.CountLowerBound)
		} else if result.CountLowerBound < len(result.Locations) {
			w.add("It is not proven that %d new servers are the fewest: at least %d are needed.", len(result.Locations), result.CountLowerBound)
		}
		return
	}
	if o.buildsNothing() || len(o.clients.used) == 0 {
		return
	}
	o.warnOfPinning(w)
	if remote, othersBelow := o.remoteClients(); len(remote) > 0 {
		w.about(o.clients, o.clients.rowsOf(remote), "But for %s, no cost is above %s. "+
			"To plan for the others, ask again with outliers => %d.", number(othersBelow), len(remote))
	}
	if placed := len(result.Locations); placed < *o.query.K && o.choices.count > 0 && result.Optimal {
		reason := "another would help nobody"
		if result.Stopped {
			reason = "time ran out. More cannot lower the worst cost, but may help other clients: raise time_limit_s"
		}
		w.add("Only %d of the %d new servers were placed, since %s.", placed, *o.query.K, reason)
	}
}

// warnOfPinning names who keeps the worst cost from falling, although there were servers to spare.
func (o outcome) warnOfPinning(w *warnings) {
	result := o.result
	switch {
	case len(result.Pinned) > 0:
		w.about(o.clients, o.clients.rowsOf(result.Pinned), "The worst cost is pinned at %[2]s by %[1]s: "+
			"no allowed location can lower it. Any servers to spare went to the next-worst clients.", number(result.CostAfter))
	case result.Optimal && result.Spare > 0:
		w.about(o.clients, o.clients.rowsOf(result.Critical), "The worst cost is pinned at %[2]s by %[1]s: lowering it takes "+
			"more than k = %[3]d. Any servers to spare went to other clients; raise k to go further.", number(result.CostAfter), *o.query.K)
	}
}

// remoteClients returns the clients above a threshold well under the worst cost, if they are few.
func (o outcome) remoteClients() (remote []int32, threshold float64) {
	served := len(o.clients.used) - len(o.result.Unreachable)
	if o.query.Outliers > 0 || o.query.Algorithm != engine.Exact || served < 3 {
		return nil, 0
	}
	few, farAbove := min(max(1, served/10), 25), 2.0
	if len(o.result.Pinned) > 0 {
		few, farAbove = max(few, served/100), 1.5 // it may be a whole hamlet that nothing can help
	}
	threshold = o.result.CostAfter / farAbove
	for client, row := range o.clients.used {
		weight := o.clients.rows[row].Weight
		if weight*o.baseline.Distance(client) <= threshold {
			continue
		}
		if cost := weight * o.result.Assignment(client).After; cost > threshold && !math.IsInf(cost, 1) {
			if remote = append(remote, int32(client)); len(remote) > few {
				return nil, 0
			}
		}
	}
	return remote, threshold
}

// name returns a phrase such as `client 7 "Mill Farm"` or `12 clients (3, 5, 8 and 9 more)`.
func (p *points) name(rows []int32) string {
	var names []string
	for _, row := range rows[:min(len(rows), namedInASentence)] {
		name := strconv.FormatInt(p.rows[row].ID, 10)
		if own := p.rows[row].Name; own != "" {
			name += fmt.Sprintf(" %.*q", longestName, own)
		}
		names = append(names, name)
	}
	list := strings.Join(names, ", ")
	if len(rows) == 1 {
		return p.kind() + " " + list
	}
	if len(rows) > len(names) {
		list += fmt.Sprintf(" and %d more", len(rows)-len(names))
	}
	return fmt.Sprintf("%d %s (%s)", len(rows), p.layer, list)
}

// number writes a cost for a sentence: to six digits, and without an exponent.
func number(value float64) string {
	if math.Abs(value) >= 1e5 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
