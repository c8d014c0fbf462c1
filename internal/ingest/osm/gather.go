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

	roads []road
	// barriers says who gets past each node.
	barriers []permission
	// routesOf holds the ferry routes that a way is part of.
	routesOf map[int64][]*ferryRoute
	filter   *tagFilter
	// features holds each point set's objects.
	features [][]feature
	// outlines holds the ways that chosen multipolygons are made of; empty until they are read.
	outlines map[int64]span
	members  map[int64][]int64

	skipped       map[verdict]int
	unreadSpeeds  layer.Tally
	unreadTags    layer.Tally
	untaggedLinks layer.Tally
	otherRelation []layer.Tally
}

// span is a way's part of refs.
type span struct{ from, to uint32 }

// maxRefs keeps spans within 32 bits, at about 16 GB of memory.
const maxRefs = 500_000_000

type road struct {
	id    int64
	name  string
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
	id             int64
	name, capacity string
	nodes          span
	// at is a node's position, or the centre that the file gives for another object.
	at   position
	kind objectType
}

func gather(ctx context.Context, from source, options Options) (*gathering, error) {
	g := &gathering{
		Options: options, filter: newTagFilter(options.Where), routesOf: map[int64][]*ferryRoute{},
		outlines: map[int64]span{}, members: map[int64][]int64{},
		skipped: map[verdict]int{}, features: make([][]feature, len(options.Points)),
		otherRelation: make([]layer.Tally, len(options.Points)),
	}
	if err := from.scan(ctx, osm.TypeRelation, g.visit); err != nil {
		return nil, err
	}
	if err := from.scan(ctx, osm.TypeWay, g.visit); err != nil {
		return nil, err
	}
	g.nodes = newNodeTable(g.refs)
	g.barriers = make([]permission, len(g.nodes.ids))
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
		return g.visitRelation(object)
	case *osm.Way:
		return g.visitWay(object)
	case *osm.Node:
		return g.visitNode(object)
	}
	return nil
}

// firstValue is that of the key asked for, or with none that of the first usual key which the object has.
func firstValue(tags osm.Tags, asked string, usual ...string) string {
	if asked != "" {
		usual = []string{asked}
	}
	for _, key := range usual {
		if value := tags.Find(key); value != "" {
			return strings.ToValidUTF8(strings.ReplaceAll(value, "\x00", ""), "\ufffd")
		}
	}
	return ""
}

// addFeature adds an object to each point set that asks for it, and says whether any does.
func (g *gathering) addFeature(f feature, tags osm.Tags) (added bool) {
	for index, set := range g.Points {
		if len(tags) == 0 || !set.Tags.matches(tags) || g.Profile == nil && !g.filter.keeps(f.id, tags) {
			continue
		}
		if f.kind == relationObject && f.at == nowhere && !hasAny(tags.Find("type"), "multipolygon", "boundary") {
			g.otherRelation[index].Add(f.id)
			continue
		}
		f.name = firstValue(tags, "name")
		f.capacity = firstValue(tags, g.CapacityKey, "capacity", "capacity:persons", "beds", "capacity:beds")
		g.features[index], added = append(g.features[index], f), true
	}
	return added
}

func (g *gathering) visitRelation(relation *osm.Relation) error {
	id := int64(relation.ID)
	if g.Profile != nil && isFerry(relation.Tags) {
		g.addFerryRoute(relation)
	}
	if !g.addFeature(feature{kind: relationObject, id: id, at: centreOf(relation.Bounds)}, relation.Tags) {
		return nil
	}
	var ways []int64
	for _, member := range relation.Members {
		if member.Type != osm.TypeWay {
			continue
		}
		nodes, err := g.addRefs(member.Nodes) // none, unless the file gives them with the member
		if err != nil {
			return err
		}
		g.keepCarriedPositions(member.Nodes)
		ways, g.outlines[member.Ref] = append(ways, member.Ref), nodes
	}
	slices.Sort(ways)
	g.members[id] = slices.Compact(ways)
	return nil
}

func (g *gathering) visitWay(way *osm.Way) error {
	id := int64(way.ID)
	nodes, err := g.addRefs(way.Nodes)
	if err != nil {
		return err
	}
	known, kept := g.outlines[id]
	if kept = kept && known.from == known.to; kept {
		g.outlines[id] = nodes
	}
	if g.addFeature(feature{kind: wayObject, id: id, nodes: nodes, at: centreOf(way.Bounds)}, way.Tags) {
		kept = true
	}
	if g.Profile != nil && g.addRoad(id, g.withRouteTags(way), nodes) {
		kept = true
	}
	if kept {
		g.keepCarriedPositions(way.Nodes)
	} else {
		g.refs = g.refs[:nodes.from]
	}
	return nil
}

func (g *gathering) addRefs(nodes osm.WayNodes) (span, error) {
	if len(g.refs)+len(nodes) > maxRefs {
		return span{}, fmt.Errorf("the chosen ways have more than %s; cut a smaller extract with `osmium extract`",
			layer.Counted(maxRefs, "node"))
	}
	from := len(g.refs)
	for i, node := range nodes {
		if i == 0 || node.ID != nodes[i-1].ID {
			g.refs = append(g.refs, int64(node.ID))
		}
	}
	return span{uint32(from), uint32(len(g.refs))}, nil
}

func (g *gathering) addRoad(id int64, tags osm.Tags, nodes span) bool {
	var unreadSpeed, unreadTag string
	passage, verdict := g.Profile.judge(tags, func(key, value string) {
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
	if !g.filter.keeps(id, tags) {
		return false
	}
	if unreadSpeed != "" {
		g.unreadSpeeds.Add(fmt.Sprintf("%q on way %d", unreadSpeed, id))
	}
	if unreadTag != "" {
		g.unreadTags.Add(fmt.Sprintf("%q on way %d", unreadTag, id))
	}
	if g.Profile.motorised && tags.Find("highway") == "motorway_link" && !tags.HasTag("oneway") && min(passage.kmh[forward], passage.kmh[backward]) > 0 {
		g.untaggedLinks.Add(id)
	}
	g.roads = append(g.roads, road{id, firstValue(tags, g.RoadNameKey, "name", "ref"), nodes, passage})
	return true
}

func (g *gathering) keepCarriedPositions(nodes osm.WayNodes) {
	for _, node := range nodes {
		if node.Lon == 0 && node.Lat == 0 {
			continue
		}
		// Osmium writes a position beyond the globe for a node that it does not have.
		if at, err := positionOf(int64(node.ID), node.Lon, node.Lat); err == nil {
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
		if g.Profile != nil && len(node.Tags) > 0 {
			g.barriers[index] = g.Profile.passageAt(node.Tags)
		}
	}
	g.addFeature(feature{kind: nodeObject, id: id, at: at}, node.Tags)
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
