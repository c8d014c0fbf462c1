package instance

// patchSize consecutive vertices lie close together, and share a list of the blocks around them.
const patchSize = 8

// patchIndex lists, for each patch, the blocks with a client whose edge ends there.
type patchIndex struct{ first, blocks []int32 }

func (x patchIndex) blocksAt(patch int32) []int32 { return x.blocks[x.first[patch]:x.first[patch+1]] }

func (b *Baseline) indexPatches() patchIndex {
	type pair struct{ patch, block int32 }
	patches := b.Graph.VertexCount()/patchSize + 1
	first, lastSeen := make([]int32, patches+2), make([]int32, patches) // block + 1
	var pairs []pair
	for i := range b.Clients {
		block := int32(i / blockSize)
		for _, patch := range [2]int32{b.Clients[i].source / patchSize, b.Clients[i].target / patchSize} {
			if lastSeen[patch] != block+1 {
				lastSeen[patch], pairs = block+1, append(pairs, pair{patch, block})
				first[patch+2]++
			}
		}
	}
	for i := 2; i < len(first); i++ {
		first[i] += first[i-1]
	}
	blocks := make([]int32, len(pairs))
	for _, p := range pairs {
		blocks[first[p.patch+1]] = p.block
		first[p.patch+1]++
	}
	return patchIndex{first[:patches+1], blocks}
}

// blockSet is a set of small numbers that clears in time proportional to its size.
type blockSet struct {
	has  []bool
	list []int32
}

func (s *blockSet) add(block int32) {
	if !s.has[block] {
		s.has[block] = true
		s.list = append(s.list, block)
	}
}

func (s *blockSet) clear() {
	for _, block := range s.list {
		s.has[block] = false
	}
	s.list = s.list[:0]
}
