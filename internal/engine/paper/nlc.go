package paper

import (
	"math"

	"olq/internal/engine/instance"
)

// buildNLC searches the nearest location component of the client of rank m: all the road from which
// a server would bring it under curmax. It adds the client's CCL to each eligible edge there.
func (s *minMax) buildNLC(client *instance.Client) {
	s.nlc.Clear()
	s.nlc.Begin(s.curmax / client.Weight)
	s.nlc.Seed(client.Point, 0)
	for s.nlc.Step() {
		if s.halted() {
			return
		}
	}
	allowed := s.in.Allowed
	for span, end := allowed.SpansOn(client.Edge); span < end; span++ {
		s.buildCCL(client, span)
	}
	for _, v := range s.nlc.Reached() {
		for span, end := allowed.SpansFrom(v); span < end; span++ {
			if allowed.Spans[span].Edge != client.Edge {
				s.buildCCL(client, span)
			}
		}
		for _, span := range allowed.SpansInto(v) {
			if l := &allowed.Spans[span]; l.Edge != client.Edge && math.IsInf(s.nlc.Distance(l.Source), 1) {
				s.buildCCL(client, span)
			}
		}
	}
}

func (s *minMax) buildCCL(client *instance.Client, span int32) {
	l := s.edgeOf(span)
	line := ccl{
		rank: s.rank, weight: client.Weight, own: elsewhere,
		bySource: s.nlc.Distance(l.road.Source), byTarget: s.nlc.Distance(l.road.Target),
	}
	if l.Edge == client.Edge {
		line.own = client.Fraction
	}
	if line.measure(&l.stretch); line.low < s.curmax {
		s.held.lines -= cap(l.ccls)
		l.addCCL(line, s.next)
		s.held.lines += cap(l.ccls)
	}
}

// edgeOf returns the state of an allowed span, made when an NLC first reaches it.
func (s *minMax) edgeOf(span int32) *eligibleEdge {
	if s.bySpan[span] == nil {
		allowed := s.in.Allowed.Spans[span].Span
		l := &eligibleEdge{stretch: stretch{allowed, s.in.Graph.Road(allowed.Edge)}}
		l.virtual = psp{edge: l, fraction: (l.From + l.To) / 2}
		s.bySpan[span] = l
		s.edges = append(s.edges, l)
	}
	return s.bySpan[span]
}
