package instance

import (
	"olq/internal/engine/graph"
	"olq/internal/engine/parallel"
)

// Searches are searches over one graph, one for each worker, borrowed when first needed.
// Those that have to be made are counted in the instance's Memory.
type Searches struct {
	g      *graph.Graph
	memory *Memory
	held   []*graph.Search
	made   []bool
}

// NewSearches returns searches over g, which is the instance's graph or its reverse. Release them after use.
func (in *Instance) NewSearches(g *graph.Graph) *Searches {
	return &Searches{g, in.Memory, make([]*graph.Search, g.Searchers()), make([]bool, g.Searchers())}
}

// Each is parallel.Each on as many workers as may have a search. A job gets its own from Of.
func (s *Searches) Each(jobs int, do func(worker, job int)) { parallel.EachOn(len(s.held), jobs, do) }

// Of returns a worker's search, as its last job left it. Outside Each, use worker 0.
func (s *Searches) Of(worker int) *graph.Search {
	if s.held[worker] == nil {
		s.held[worker] = s.g.BorrowOr(func() *graph.Search {
			s.made[worker] = true
			s.memory.Need(s.g.SearchBytes())
			return graph.NewSearch(s.g, nil)
		})
	}
	return s.held[worker]
}

// Release gives the searches back.
func (s *Searches) Release() {
	for worker, search := range s.held {
		if search != nil {
			search.Release()
		}
		if s.made[worker] {
			s.memory.Need(-s.g.SearchBytes())
		}
		s.held[worker], s.made[worker] = nil, false
	}
}
