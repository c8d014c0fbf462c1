package osm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/osm"

	"olq/internal/ingest/layer"
)

// gathering is all that the passes keep of a file.
type gathering struct {
	Options
	// refs holds the nodes of every kept way, one way after another: ids, and once the ways are
	// read, indices into nodes.
	refs  []int64
	nodes *nodeTable
	// carried holds the positions that some files give with a way's nodes.
	carried []carriedNode

	roads    []road
	barriers map[int64]bool
	// features holds each point set's objects.
	features [][]feature
	// outlines holds the ways that chosen multipolygons are made of; empty until they are read.
	outlines map[int64]span
	members  map[int64][]int64

	skipped       map[verdict]int
	unreadSpeeds  layer.Tally
	unreadTags    layer.Tally
	otherRelation []layer.Tally
}

// span is a way's part of refs.
type span struct{ from, to uint32 }

// maxRefs keeps spans within 32 bits, at about 16 GB of memory.
const maxRefs = 500_000_000

type road struct {
	id    int64
	nodes span
	passage
}

type carriedNode struct {
	id int64
	at position
}

type objectType uint8

const (
	nodeObject objectType = iota
	wayObject
	relationObject
)

func (t objectType) String() string {
	return [...]string{"node", "way", "relation"}[t]
}

type feature struct {
	id    int64
	name  string
	nodes span
	at    position
	kind  objectType
}

func gather(ctx context.Context, from source, options Options) (*gathering, error) {
	g := &gathering{
		Options: options, barriers: map[int64]bool{}, outlines: map[int64]span{}, members: map[int64][]int64{},
		skipped: map[verdict]int{}, features: make([][]feature, len(options.Points)),
		otherRelation: make([]layer.Tally, len(options.Points)),
	}
	if len(options.Points) > 0 {
		if err := from.scan(ctx, osm.TypeRelation, g.visit); err != nil {
			return nil, err
		}
	}
	if err := from.scan(ctx, osm.TypeWay, g.visit); err != nil {
		return nil, err
	}
	g.nodes = newNodeTable(g.refs)
	for _, node := range g.carried {
		index, _ := g.nodes.find(node.id)
		g.nodes.positions[index] = node.at
	}
	g.carried = nil
	if err := from.scan(ctx, osm.TypeNode, g.visit); err != nil {
		return nil, err
	}
	g.dropRepeats()
	return g, nil
}

func (g *gathering) visit(object osm.Object) error {
	switch object := object.(type) {
	case *osm.Relation:
		g.visitRelation(object)
	case *osm.Way:
		return g.visitWay(object)
	case *osm.Node:
		return g.visitNode(object)
	}
	return nil
}

func nameOf(tags osm.Tags) string {
	return strings.ToValidUTF8(strings.ReplaceAll(tags.Find("name"), "\x00", ""), "\ufffd")
}

func (g *gathering) visitRelation(relation *osm.Relation) {
	id := int64(relation.ID)
	for index, set := range g.Points {
		if !set.Tags.matches(relation.Tags) {
			continue
		}
		if !hasAny(relation.Tags.Find("type"), "multipolygon", "boundary") {
			g.otherRelation[index].Add(id)
			continue
		}
		g.features[index] = append(g.features[index], feature{kind: relationObject, id: id, name: nameOf(relation.Tags)})
		var ways []int64
		for _, member := range relation.Members {
			if member.Type == osm.TypeWay {
				ways = append(ways, member.Ref)
				g.outlines[member.Ref] = span{}
			}
		}
		slices.Sort(ways)
		g.members[id] = slices.Compact(ways)
	}
}

func (g *gathering) visitWay(way *osm.Way) error {
	id := int64(way.ID)
	nodes, err := g.addRefs(way)
	if err != nil {
		return err
	}
	_, kept := g.outlines[id]
	if kept {
		g.outlines[id] = nodes
	}
	for index, set := range g.Points {
		if set.Tags.matches(way.Tags) {
			g.features[index] = append(g.features[index], feature{kind: wayObject, id: id, name: nameOf(way.Tags), nodes: nodes})
			kept = true
		}
	}
	if g.Profile != nil && g.addRoad(way, nodes) {
		kept = true
	}
	if kept {
		g.keepCarriedPositions(way)
	} else {
		g.refs = g.refs[:nodes.from]
	}
	return nil
}

func (g *gathering) addRefs(way *osm.Way) (span, error) {
	if len(g.refs)+len(way.Nodes) > maxRefs {
		return span{}, fmt.Errorf("the chosen ways have more than %s; cut a smaller extract with `osmium extract`",
			layer.Counted(maxRefs, "node"))
	}
	from := len(g.refs)
	for i, node := range way.Nodes {
		if i == 0 || node.ID != way.Nodes[i-1].ID {
			g.refs = append(g.refs, int64(node.ID))
		}
	}
	return span{uint32(from), uint32(len(g.refs))}, nil
}

func (g *gathering) addRoad(way *osm.Way, nodes span) bool {
	var unreadSpeed, unreadTag string
	passage, verdict := g.Profile.judge(way.Tags, func(key, value string) {
		if key == "maxspeed" {
			unreadSpeed = value
		} else {
			unreadTag = key + "=" + value
		}
	})
	if verdict != open {
		g.skipped[verdict]++
		return false
	}
	if unreadSpeed != "" {
		g.unreadSpeeds.Add(fmt.Sprintf("%q on way %d", unreadSpeed, way.ID))
	}
	if unreadTag != "" {
		g.unreadTags.Add(fmt.Sprintf("%q on way %d", unreadTag, way.ID))
	}
	g.roads = append(g.roads, road{int64(way.ID), nodes, passage})
	return true
}

func (g *gathering) keepCarriedPositions(way *osm.Way) {
	for _, node := range way.Nodes {
		// Osmium writes a position beyond the globe for a node that it does not have.
		if at, err := positionOf(int64(node.ID), node.Lon, node.Lat); at != (position{}) && err == nil {
			g.carried = append(g.carried, carriedNode{int64(node.ID), at})
		}
	}
}

func (g *gathering) visitNode(node *osm.Node) error {
	id := int64(node.ID)
	at, err := positionOf(id, node.Lon, node.Lat)
	if err != nil {
		return err
	}
	if index, found := g.nodes.find(id); found {
		g.nodes.positions[index] = at
		if g.Profile != nil && g.Profile.blocks(node.Tags) {
			g.barriers[int64(index)] = true
		}
	}
	for index, set := range g.Points {
		if len(node.Tags) > 0 && set.Tags.matches(node.Tags) {
			g.features[index] = append(g.features[index], feature{kind: nodeObject, id: id, name: nameOf(node.Tags), at: at})
		}
	}
	return nil
}

// dropRepeats sorts by id, so that the file's order does not matter, and keeps one of each
// object, since joined extracts list those on their border twice.
func (g *gathering) dropRepeats() {
	slices.SortStableFunc(g.roads, func(a, b road) int { return cmp.Compare(a.id, b.id) })
	before := len(g.roads)
	g.roads = slices.CompactFunc(g.roads, func(a, b road) bool { return a.id == b.id })
	repeats := before - len(g.roads)
	for index, features := range g.features {
		slices.SortStableFunc(features, func(a, b feature) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.id, b.id)) })
		g.features[index] = slices.CompactFunc(features, func(a, b feature) bool { return a.kind == b.kind && a.id == b.id })
		repeats += len(features) - len(g.features[index])
	}
	if repeats > 0 {
		g.Notes("skipped %s of objects that the file lists more than once", layer.Counted(repeats, "repeat"))
	}
}

func (g *gathering) nodesOf(way span) []int64 {
	return g.refs[way.from:way.to]
}
