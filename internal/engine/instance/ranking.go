package instance

import "slices"

// blockSize clients that stand near each other are ranked as one, and fit one mask.
const blockSize = 32

func bit(client int32) uint32 { return 1 << (uint32(client) % blockSize) }

// standing orders clients: by cost, then by weight, which decides among infinite costs, then by ID.
type standing struct {
	cost, weight float64
	client, id   int32
}

var nobody = standing{cost: -1, client: -1}

func (s standing) worseThan(other standing) bool {
	if s.cost != other.cost {
		return s.cost > other.cost
	}
	if s.weight != other.weight {
		return s.weight > other.weight
	}
	return s.id < other.id
}

func (s *standing) raise(index int32, c *Client, distance float64) {
	if cost := c.Weight * distance; cost >= s.cost {
		if other := (standing{cost, c.Weight, index, c.ID}); other.worseThan(*s) {
			*s = other
		}
	}
}

// ranking is a tournament over the worst client of each block: node i has children 2i and 2i+1,
// and the second half holds the blocks.
type ranking []standing

func newRanking(clients int) ranking {
	return slices.Repeat(ranking{nobody}, 2*(clients/blockSize+1))
}

func (r ranking) blocks() int32 { return int32(len(r) / 2) }

func (r ranking) leaf(block int32) standing { return r[r.blocks()+block] }

func (r ranking) setLeaf(block int32, s standing) { r[r.blocks()+block] = s }

func (r ranking) play(node int32) {
	if r[2*node+1].worseThan(r[2*node]) {
		r[node] = r[2*node+1]
	} else {
		r[node] = r[2*node]
	}
}

func (r ranking) rebuild() {
	for node := r.blocks() - 1; node > 0; node-- {
		r.play(node)
	}
}

func (r ranking) update(block int32, s standing) {
	r.setLeaf(block, s)
	for node := (r.blocks() + block) / 2; node > 0; node /= 2 {
		was := r[node]
		if r.play(node); r[node] == was {
			return
		}
	}
}

// above visits the blocks under node that hold a cost of at least floor.
func (r ranking) above(node int32, floor float64, visit func(block int32)) {
	switch {
	case r[node].cost < floor || r[node].client < 0:
	case node >= r.blocks():
		visit(node - r.blocks())
	default:
		r.above(2*node, floor, visit)
		r.above(2*node+1, floor, visit)
	}
}
