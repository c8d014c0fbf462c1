package outcome

import (
	"math"
	"slices"

	"olq/internal/engine"
	"olq/internal/network"
	"olq/internal/query"
)

// servers lists what each server carries: the existing ones, then the new, then the competitors.
func (o *outcome) servers(locations []query.Location) []query.Server {
	rows := o.storedServers(o.Servers, 0, "kept")
	for _, server := range o.result.Closed {
		rows[server].Status = "closed"
	}
	for i, location := range locations {
		row := query.Server{
			ServedBy: query.ServedBy{LocationRank: location.Rank}, Status: "new", At: location.At, Capacity: math.NaN(),
			Before: o.load(engine.Load{}), After: o.load(o.result.Locations[i].Load),
		}
		if o.query.NewCapacity != nil {
			row.Capacity = *o.query.NewCapacity
		}
		if o.Sites != nil {
			site := o.Sites.Used[o.result.Locations[i].Span]
			row.Name, row.Capacity = o.Sites.Name(site), o.Sites.Row(site).AmountOr(row.Capacity)
		}
		rows = append(rows, row)
	}
	if o.Competitors != nil {
		rows = append(rows, o.storedServers(o.Competitors, len(rows), "competitor")...)
	}
	// Where only an area was loaded, those beyond it serve none of its clients.
	for _, row := range o.Servers.ByStatus[network.Outside] {
		rows = append(rows, o.storedServer(o.Servers, row, "kept", engine.Load{}, engine.Load{}))
	}
	for i := range rows {
		if math.IsInf(rows[i].Capacity, 1) { // no limit is stored in one way
			rows[i].Capacity = math.NaN()
		}
	}
	return rows
}

// storedServers lists the used points of a set, whose loads start at this server number.
func (o *outcome) storedServers(p *network.Points, first int, status string) []query.Server {
	rows := slices.Grow([]query.Server(nil), len(p.Used))
	for i, row := range p.Used {
		rows = append(rows, o.storedServer(p, row, status, o.result.Before.Loads[first+i], o.result.After.Loads[first+i]))
	}
	return rows
}

func (o *outcome) storedServer(p *network.Points, row int32, status string, before, after engine.Load) query.Server {
	return query.Server{
		ServedBy: query.ServedBy{ServerID: &p.IDs[row]}, Name: p.Name(row), Status: status, Capacity: p.Row(row).AmountOr(math.NaN()),
		Before: o.load(before), After: o.load(after), At: p.Position(row),
	}
}

func (o *outcome) load(l engine.Load) query.Load {
	load := query.Load{
		Clients: l.Clients, Weight: l.Weight, Demand: l.Demand, Covered: o.covered(l.Covered),
		Mean: l.Travel / l.Weight, MaxDistance: l.MaxDistance,
	}
	if l.Clients == 0 {
		load.MaxDistance = math.NaN()
	}
	return load
}

// covered is NaN where the query has no distance to be covered within.
func (o *outcome) covered(weight float64) float64 {
	if o.query.MaxDistance == nil {
		return math.NaN()
	}
	return weight
}
