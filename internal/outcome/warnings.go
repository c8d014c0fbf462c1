package outcome

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/network"
	"olq/internal/network/snap"
	"olq/internal/query"
)

type warnings []query.Message

func (w *warnings) add(code query.Code, values query.Values) {
	*w = append(*w, query.Message{Code: code, Values: values})
}

// about adds a warning if there are rows to name.
func (w *warnings) about(code query.Code, p *network.Points, rows []int32, values query.Values) {
	if len(rows) > 0 {
		*w = append(*w, query.Message{Code: code, Points: p.Sample(rows), Values: values})
	}
}

// counted adds a warning if the count is above 0.
func (w *warnings) counted(code query.Code, count int) {
	if count > 0 {
		w.add(code, query.Values{"count": count})
	}
}

func (o *outcome) warnings() []query.Message {
	w := warnings{}
	o.warnOfInputs(&w)
	o.warnOfImports(&w)
	o.warnOfSnapping(&w)
	o.warnOfLeftOut(&w)
	o.warnOfLimits(&w)
	return w
}

func (o *outcome) warnOfInputs(w *warnings) {
	inArea := o.query.Area != nil
	if len(o.Clients.Used) == 0 {
		w.add(query.NoClients, query.Values{"set": o.query.ClientSet, "in_area": inArea})
		return
	}
	if o.Servers.Len() == 0 && len(o.OtherServerSets) > 0 {
		w.add(query.EmptyServerSet, query.Values{"set": o.query.ServerSet, "others": o.OtherServerSets})
	}
	if o.Competitors != nil && *o.query.CompetitorSet == o.query.ServerSet {
		w.add(query.OwnCompetitors, query.Values{"set": o.query.ServerSet})
	}
	if !o.CanBuild() && !o.query.BuildsNothing() {
		w.add(query.NowhereToBuild, query.Values{"site_set": *cmp.Or(o.query.SiteSet, new("")), "in_area": inArea})
	}
}

// warnOfImports repeats what the imports said, where it may change the answer.
func (o *outcome) warnOfImports(w *warnings) {
	w.counted(query.SkippedPoints, o.SkippedPoints)
	w.counted(query.MergedPoints, o.MergedPoints)
	w.counted(query.SkippedRoads, o.SkippedRoads)
	w.counted(query.UnknownOneways, o.UnknownOneways)
	for _, remark := range o.Remarks {
		*w = append(*w, remark.Message())
	}
	if o.query.FragmentShare == 0 {
		return
	}
	// Every real network has a few scraps, and the points that they affect have warnings of their own.
	const fewScraps = 0.05
	minor := o.Roads.Minor()
	if slices.ContainsFunc(minor, func(m snap.MinorEdge) bool { return m.Share >= o.query.FragmentShare }) ||
		float64(len(minor)) > fewScraps*float64(len(o.Roads.IDs)) {
		w.add(query.RoadsInPieces, query.Values{"count": len(minor), "of": len(o.Roads.IDs)})
	}
}

func (o *outcome) warnOfSnapping(w *warnings) {
	for _, layer := range o.Layers() {
		w.about(query.TooFar, layer, layer.ByStatus[network.TooFar], query.Values{"metres": float64(o.query.MaxSnapM)})
		w.about(query.Moved, layer, layer.ByStatus[network.Moved], query.Values{"metres": snap.DetourM})
	}
	w.about(query.ServerOnFragment, o.Servers, o.Servers.ByStatus[network.OnFragment], nil)
	if o.Sites != nil {
		w.about(query.SiteOnFragment, o.Sites, o.Sites.ByStatus[network.OnFragment], nil)
	}
}

func (o *outcome) warnOfLeftOut(w *warnings) {
	cause := "roads"
	switch {
	case o.query.BuildsNothing() && o.Servers.Len() == 0:
		cause = "no_servers"
	case o.result.MayLeaveOut:
		cause = "answer"
	case o.query.BuildsNothing():
		cause = "today"
	case o.result.HasTarget:
		cause = "target"
	}
	w.about(query.Unreachable, o.Clients, o.Clients.RowsOf(o.result.Unreachable), query.Values{"cause": cause})
	w.about(query.Outliers, o.Clients, o.Clients.RowsOf(o.result.Outliers), query.Values{"allowed": o.query.Outliers})
}

func (o *outcome) warnOfLimits(w *warnings) {
	result := o.result
	if result.Stopped && !result.Optimal {
		w.add(query.Stopped, o.whatIsOpen())
	}
	for _, remark := range result.Remarks {
		*w = append(*w, query.Message{Code: remark.Code, Points: o.Clients.Sample(o.Clients.RowsOf(remark.Clients)), Values: remark.Values})
	}
	if o.query.Area != nil {
		idle := slices.DeleteFunc(slices.Clone(result.Closed), func(server int32) bool { return result.Before.Loads[server].Clients > 0 })
		w.about(query.ClosedOutside, o.Servers, o.Servers.RowsOf(idle), nil)
	}
	// An unproven search for the lowest worst cost may have given up with servers to spare.
	if result.HasTarget || len(o.Clients.Used) == 0 || !o.CanBuild() || !result.Optimal && !math.IsNaN(result.LowerBound) {
		return
	}
	if placed := len(result.Locations); placed < *o.query.K {
		w.add(query.FewerPlaced, query.Values{"placed": placed, "k": *o.query.K, "stopped": result.Stopped, "moving": o.query.Closures > 0})
	}
}

// whatIsOpen names the figure that a stopped search has not proven, with its bound.
func (o *outcome) whatIsOpen() query.Values {
	result, words := o.result, o.objective.Words()
	values := query.Values{
		"limit": string(cmp.Or(result.StoppedBy, instance.TimeLimit)), "seconds": o.query.TimeLimitS,
		"name": words.Value, "unit": string(words.Unit), "maximises": words.Maximises, "value": result.ValueAfter, "bound": result.ValueBound,
	}
	if result.Gap() == 0 && !math.IsNaN(result.LowerBound) {
		values["name"], values["unit"], values["value"], values["bound"] = "worst cost", string(query.CostUnit), result.CostAfter, result.LowerBound
	}
	return values
}
