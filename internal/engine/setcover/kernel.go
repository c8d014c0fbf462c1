package setcover

import "gonum.org/v1/gonum/floats"

// kernel is a dense matrix that gains and loses a row or a column at a time.
type kernel struct {
	cells         []float64
	rows, columns int
	stride        int // the room for rows and for columns
}

func (k *kernel) row(i int) []float64 { return k.cells[i*k.stride:][:k.columns] }

// reserve makes room for size rows and columns.
func (k *kernel) reserve(size int) {
	if size > k.stride {
		old := *k
		k.stride = (size + size/4 + 15) &^ 7
		k.cells = make([]float64, k.stride*k.stride)
		for i := range k.rows {
			copy(k.row(i), old.row(i))
		}
	}
}

func (k *kernel) copyFrom(other *kernel) {
	k.rows, k.columns = 0, 0
	k.reserve(other.rows + 1)
	k.rows, k.columns = other.rows, other.columns
	for i := range k.rows {
		copy(k.row(i), other.row(i))
	}
}

func (k *kernel) addRow() []float64 {
	k.rows++
	row := k.row(k.rows - 1)
	clear(row)
	return row
}

func (k *kernel) addColumn() {
	for i := range k.rows {
		k.cells[i*k.stride+k.columns] = 0
	}
	k.columns++
}

// removeRow puts the last row in the place of the i-th.
func (k *kernel) removeRow(i int) {
	k.rows--
	copy(k.row(i), k.row(k.rows))
}

// removeColumn puts the last column in the place of the j-th.
func (k *kernel) removeColumn(j int) {
	k.columns--
	for i := range k.rows {
		k.cells[i*k.stride+j] = k.cells[i*k.stride+k.columns]
	}
}

func addScaled(to []float64, factor float64, from []float64) { floats.AddScaled(to, factor, from) }

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

// spread adds an amount at each of some indices.
func spread(into []float64, at []int32, amount float64) {
	for _, i := range at {
		into[i] += amount
	}
}

// zeroed resizes a buffer and clears it.
func zeroed[T any](buffer *[]T, size int) []T {
	if cap(*buffer) < size {
		*buffer = make([]T, size, size+size/2)
	}
	*buffer = (*buffer)[:size]
	clear(*buffer)
	return *buffer
}
