package paper

// The keys of the paper's counters in an outcome's Stats. Those of PSPs describe the last iteration
// that made any, as in its tables.
const (
	StatIterations     = "iterations"
	StatStrategy1      = "iterations_ended_by_strategy_1"
	StatStrategy2      = "iterations_ended_by_strategy_2"
	StatPSPs           = "psps_total"
	StatAfterStrategy4 = "psps_after_strategy_4"
	StatAfterStrategy3 = "psps_after_strategy_3"
	StatCandidates     = "k_candidates"
	StatStoppedBy      = "stopped_by"
)

type counters struct {
	endedByStrategy1, endedByStrategy2 int
	afterStrategy4, afterStrategy3     int
	candidates                         int // complete, or abandoned part-way
}

func (s *minMax) stats() map[string]any {
	c := s.counters
	stats := map[string]any{
		StatIterations: int(s.rank) + 1, StatStrategy1: c.endedByStrategy1, StatStrategy2: c.endedByStrategy2,
		StatAfterStrategy4: c.afterStrategy4, StatAfterStrategy3: c.afterStrategy3, StatCandidates: c.candidates,
	}
	if s.haltedBy != "" {
		stats[StatStoppedBy] = string(s.haltedBy)
	}
	if total, known := s.totalPSPs(); known {
		stats[StatPSPs] = total
	}
	return stats
}

// totalPSPs counts the PSPs that Strategy 4 never made as well, unless the search is halted.
func (s *minMax) totalPSPs() (total int, known bool) {
	if !s.uses(Strategy4) {
		return s.counters.afterStrategy4, true
	}
	for _, l := range s.edges {
		if s.halted() {
			return 0, false
		}
		total += s.countPSPs(l)
	}
	return total, !s.halted()
}
