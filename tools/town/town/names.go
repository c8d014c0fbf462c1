package town

import "strings"

// Streets are named after plants, birds and trades, so that no name is a real address or person.
var (
	stems = strings.Fields(`Alder Ash Aspen Barley Beech Birch Bramble Brewery Cedar Chapel Cherry Clover Cooper Elm Fern Finch
		Forge Foundry Garden Gorse Hawthorn Hazel Heather Heron Holly Ivy Juniper Kiln Larch Lark Laurel Linden Maple Market Meadow
		Mill Oak Orchard Pine Plover Poplar Pottery Quarry Reed Robin Rowan School Sorrel Spring Swallow Tannery Thistle Walnut Willow Wren`)
	endings = map[roadClass][]string{
		street:   {"Street", "Lane", "Row", "Way", "Close", "Walk", "Grove", "Place", "Terrace", "Drive", "Rise", "Gardens"},
		mainRoad: {"Road", "Avenue", "Parade"},
		bridge:   {"Bridge"},
	}
)

// names gives each segment a name, which it shares with those that carry straight on from it.
func (s *streets) names() []string {
	atJunction := make([][]int, len(s.junctions))
	for index, segment := range s.segments {
		atJunction[segment.from] = append(atJunction[segment.from], index)
		atJunction[segment.to] = append(atJunction[segment.to], index)
	}
	names, named := make([]string, len(s.segments)), map[roadClass]int{}
	for first, segment := range s.segments {
		if names[first] != "" {
			continue
		}
		count, choices := named[segment.class], endings[segment.class]
		named[segment.class]++
		// Striding through the stems keeps neighbouring streets from being in alphabetical order.
		const stride = 23
		names[first] = stems[count*stride%len(stems)] + " " + choices[(count+count/len(stems))%len(choices)]
		for _, junction := range []int{segment.from, segment.to} {
			for index := first; index >= 0; {
				names[index] = names[first]
				index, junction = s.straightOn(index, junction, atJunction[junction], names)
			}
		}
	}
	return names
}

// straightOn returns the unnamed segment that carries on beyond a junction, with its far end, or -1.
func (s *streets) straightOn(index, junction int, candidates []int, names []string) (next, end int) {
	const straightCos = 0.87 // a bend of 30°
	otherEnd := func(i int) int { return s.segments[i].from + s.segments[i].to - junction }
	heading := unit(s.junctions[junction] - s.junctions[otherEnd(index)])
	for _, next := range candidates {
		if names[next] == "" && s.segments[next].class == s.segments[index].class &&
			dot(heading, unit(s.junctions[otherEnd(next)]-s.junctions[junction])) > straightCos {
			return next, otherEnd(next)
		}
	}
	return -1, junction
}
