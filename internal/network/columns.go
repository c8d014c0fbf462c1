package network

import (
	"strings"
	"unsafe"
)

// column holds a value for each row, and takes no memory while every row has the usual one.
type column[T any] struct {
	usual  T
	values []T
}

// add gives the next row its value. room is the number of rows expected in all.
func (c *column[T]) add(row, room int, value T, isUsual bool) {
	if c.values == nil {
		if isUsual {
			return
		}
		c.values = make([]T, row, max(room, row+1))
		for earlier := range c.values {
			c.values[earlier] = c.usual
		}
	}
	c.values = append(c.values, value)
}

func (c *column[T]) at(row int32) T {
	if c.values == nil {
		return c.usual
	}
	return c.values[row]
}

func (c *column[T]) bytes() int64 { return bytesOf(c.values) }

func bytesOf[T any](values []T) int64 {
	var one T
	return int64(cap(values)) * int64(unsafe.Sizeof(one))
}

// texts is a column of names in one buffer, which the garbage collector need not look into.
type texts struct {
	joined strings.Builder
	ends   column[int]
}

func (t *texts) add(row, room int, text []byte) {
	if len(text) > 0 {
		t.joined.Write(text)
	}
	t.ends.add(row, room, t.joined.Len(), t.joined.Len() == 0)
}

func (t *texts) at(row int32) string {
	start := 0
	if row > 0 {
		start = t.ends.at(row - 1)
	}
	return t.joined.String()[start:t.ends.at(row)]
}

func (t *texts) bytes() int64 { return int64(t.joined.Cap()) + t.ends.bytes() }
