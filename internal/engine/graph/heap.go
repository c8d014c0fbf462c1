package graph

type queued struct {
	distance float64
	vertex   int32
}

// minHeap is written out because container/heap would box every entry.
type minHeap []queued

func (h *minHeap) push(item queued) {
	*h = append(*h, item)
	items := *h
	i := len(items) - 1
	for i > 0 && items[(i-1)/2].distance > item.distance {
		items[i] = items[(i-1)/2]
		i = (i - 1) / 2
	}
	items[i] = item
}

func (h *minHeap) pop() queued {
	items := *h
	top, last := items[0], items[len(items)-1]
	items = items[:len(items)-1]
	*h = items
	if len(items) == 0 {
		return top
	}
	i := 0
	for child := 1; child < len(items); child = 2*i + 1 {
		if child+1 < len(items) && items[child+1].distance < items[child].distance {
			child++
		}
		if items[child].distance >= last.distance {
			break
		}
		items[i] = items[child]
		i = child
	}
	items[i] = last
	return top
}
