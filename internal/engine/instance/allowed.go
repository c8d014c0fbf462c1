package instance

import (
	"context"
	"slices"
	"sort"
	"sync"

	"olq/internal/engine/graph"
)

// Span is a stretch of road where servers may go.
type Span struct {
	graph.Span
	ID             int32 // its index in the caller's list
	Source, Target int32 // the ends of its edge

	farthest int32 // of this span and the earlier ones on its edge, the one with the largest To
}

// Place is an allowed point, with the index in Allowed.Spans of a span that holds it.
type Place struct {
	graph.Point
	Span int32
}

// Allowed is where new servers may go. It is immutable and safe to share.
type Allowed struct {
	// Spans are sorted by place. Everything below the root package names a span by its index here.
	Spans []Span

	g         *graph.Graph
	firstFrom []int32 // Spans by their edge's source
	firstInto []int32 // into by their edge's target
	into      []int32
	forward   func() *nearestSpans
	inReverse func() *nearestSpans
}

// nearestSpans holds, for each vertex, the nearest allowed point: twice its span, plus 1 for the To end.
type nearestSpans struct {
	distance []float64
	end      []int32
}

// NewAllowed indexes spans of g.
func NewAllowed(g *graph.Graph, spans []graph.Span) *Allowed {
	a := &Allowed{g: g, Spans: make([]Span, len(spans))}
	var order []int32
	order, a.firstFrom = g.SortPoints(len(spans), func(i int) graph.Point {
		return graph.Point{Edge: spans[i].Edge, Fraction: min(spans[i].From, spans[i].To)}
	})
	for i, id := range order {
		s, r := spans[id], g.Road(spans[id].Edge)
		s.From, s.To = min(s.From, s.To), max(s.From, s.To)
		a.Spans[i] = Span{s, id, r.Source, r.Target, int32(i)}
		if i > 0 && a.Spans[i-1].Edge == s.Edge && a.Spans[a.Spans[i-1].farthest].To >= s.To {
			a.Spans[i].farthest = a.Spans[i-1].farthest
		}
	}
	a.indexTargets()
	a.forward = sync.OnceValue(func() *nearestSpans { return a.searchFromSpans(g) })
	a.inReverse = sync.OnceValue(func() *nearestSpans { return a.searchFromSpans(g.Reverse()) })
	return a
}

func (a *Allowed) indexTargets() {
	first := make([]int32, a.g.VertexCount()+2)
	for i := range a.Spans {
		first[a.Spans[i].Target+2]++
	}
	for v := 2; v < len(first); v++ {
		first[v] += first[v-1]
	}
	a.into = make([]int32, len(a.Spans))
	for i := range a.Spans {
		next := &first[a.Spans[i].Target+1]
		a.into[*next] = int32(i)
		*next++
	}
	a.firstInto = first[:len(first)-1]
}

func (a *Allowed) searchFromSpans(g *graph.Graph) *nearestSpans {
	l := g.NewLabelling()
	for i, span := range a.Spans {
		r := g.Road(span.Edge)
		l.Seed(r.Source, r.Along(span.From, 0), int32(2*i))
		l.Seed(r.Target, r.Along(span.To, 1), int32(2*i+1))
	}
	_ = l.Spread(context.Background()) // fails only when cancelled
	return &nearestSpans{l.Distance, l.Label}
}

// Prepare does now the whole-graph search that the first solve over g, or its reverse, would do.
func (a *Allowed) Prepare(g *graph.Graph) { a.nearest(g) }

func (a *Allowed) nearest(g *graph.Graph) *nearestSpans {
	if g == a.g {
		return a.forward()
	}
	return a.inReverse()
}

// Fits tells whether the spans were made for g or its reverse.
func (a *Allowed) Fits(g *graph.Graph) bool { return g == a.g || g == a.g.Reverse() }

// SpansFrom gives the range of Spans whose edge has v as its source.
func (a *Allowed) SpansFrom(v int32) (first, end int32) { return a.firstFrom[v], a.firstFrom[v+1] }

// SpansInto lists the Spans whose edge has v as its target.
func (a *Allowed) SpansInto(v int32) []int32 { return a.into[a.firstInto[v]:a.firstInto[v+1]] }

// SpansOn gives the range of Spans on an edge.
func (a *Allowed) SpansOn(edge int32) (first, end int32) {
	first, end = a.SpansFrom(a.g.Road(edge).Source)
	byEdge := func(s Span, edge int32) int { return int(s.Edge - edge) }
	before, _ := slices.BinarySearchFunc(a.Spans[first:end], edge, byEdge)
	through, _ := slices.BinarySearchFunc(a.Spans[first:end], edge+1, byEdge)
	return first + int32(before), first + int32(through)
}

// around returns the nearest span on p's edge that starts at or before p, and the nearest that starts
// after it. Either may be -1.
func (a *Allowed) around(p graph.Point) (before, after int32) {
	first, end := a.SpansFrom(a.g.Road(p.Edge).Source)
	at := first + int32(sort.Search(int(end-first), func(i int) bool {
		s := &a.Spans[int(first)+i]
		return s.Edge > p.Edge || s.Edge == p.Edge && s.From > p.Fraction
	}))
	before, after = -1, -1
	if at > first && a.Spans[at-1].Edge == p.Edge {
		before = a.Spans[at-1].farthest
	}
	if at < end && a.Spans[at].Edge == p.Edge {
		after = at
	}
	return before, after
}

// At returns the place at a fraction of a span's edge.
func (a *Allowed) At(span int32, fraction float64) Place {
	return Place{graph.Point{Edge: a.Spans[span].Edge, Fraction: fraction}, span}
}

// Locate finds a span that holds p. A vertex may come back as the end of another edge.
func (a *Allowed) Locate(p graph.Point) (Place, bool) {
	if i, _ := a.around(p); i >= 0 && p.Fraction <= a.Spans[i].To {
		return Place{p, i}, true
	}
	v, ok := a.g.Vertex(p)
	if !ok {
		return Place{}, false
	}
	for i, end := a.SpansFrom(v); i < end; i++ {
		if a.Spans[i].From == 0 {
			return a.At(i, 0), true
		}
	}
	for _, i := range a.SpansInto(v) {
		if a.Spans[i].To == 1 {
			return a.At(i, 1), true
		}
	}
	return Place{}, false
}

// Bytes is the memory held once both directions of travel have been asked for.
func (a *Allowed) Bytes() int64 {
	const perSpan, indexPerVertex, nearestPerVertex = 40 + 4, 8, 12
	perVertex := indexPerVertex + nearestPerVertex
	if !a.g.Symmetric() {
		perVertex += nearestPerVertex
	}
	return int64(len(a.Spans)*perSpan + a.g.VertexCount()*perVertex)
}
