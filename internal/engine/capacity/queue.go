package capacity

// queue is a binary heap that gives out its lowest key first. It is written out because container/heap
// would box every entry.
type queue[T any] []keyed[T]

type keyed[T any] struct {
	key   float64
	value T
}

func (q *queue[T]) push(key float64, value T) {
	*q = append(*q, keyed[T]{key, value})
	items := *q
	for i := len(items) - 1; i > 0 && items[(i-1)/2].key > key; i = (i - 1) / 2 {
		items[i], items[(i-1)/2] = items[(i-1)/2], items[i]
	}
}

func (q *queue[T]) pop() T {
	items, last := *q, len(*q)-1
	top := items[0].value
	items[0], items[last] = items[last], keyed[T]{}
	*q = items[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && items[child+1].key < items[child].key {
			child++
		}
		if items[child].key >= items[i].key {
			break
		}
		items[i], items[child] = items[child], items[i]
	}
	return top
}
