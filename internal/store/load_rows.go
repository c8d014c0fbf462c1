package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"

	"olq/internal/memory"
)

// input is the roads or a set of points, and what becomes of its packed rows.
type input struct {
	layer, set string
	// What a query holds at its peak, its graph, index and searches included: so much for each row,
	// and so many times the size of the packed rows, which grows with their geometry and names.
	bytesPerRow, timesPacked int
	// begin discards what was decoded so far and makes room for these rows.
	begin func(rows, packedBytes int)
	// decode takes whole rows, and returns how many it has had since begin.
	decode func(packed []byte) (rows int, err error)
}

func (in input) cost(rows, packedBytes int) int {
	return rows*in.bytesPerRow + packedBytes*in.timesPacked
}

// pack is a packed copy. Its id is nil if there is none.
type pack struct {
	id          *string
	rows, bytes *int
}

// readWhole reads an input from its packed copy, which it has Postgres make if it is missing or damaged.
func (s *snapshot) readWhole(ctx context.Context, in input, meter *memory.Meter) error {
	for _, afresh := range []bool{false, true} {
		var p pack
		var isNew bool
		err := s.tx.QueryRow(ctx, `SELECT id::text, row_count, byte_count, is_new FROM olq._pack($1, $2, $3, $4)`,
			s.name, in.layer, in.set, afresh).Scan(&p.id, &p.rows, &p.bytes, &isNew)
		if err != nil {
			return err
		}
		if p.id == nil {
			break
		}
		if isNew {
			s.rowsPacked += *p.rows
		}
		if !afresh {
			if err := meter.Spend(*p.rows, in.cost(*p.rows, *p.bytes)); err != nil {
				return err
			}
		}
		in.begin(*p.rows, *p.bytes)
		if whole, err := s.readPack(ctx, p, in.decode); whole || err != nil {
			return err
		}
	}
	in.begin(0, 0)
	return s.readRows(ctx, in, meter, "")
}

// readPack reports false if the copy is damaged, or holds a row that decode refuses.
func (s *snapshot) readPack(ctx context.Context, p pack, decode func([]byte) (int, error)) (whole bool, err error) {
	rows, whole := 0, true
	err = s.stream(ctx, `SELECT digest, data FROM olq._pack_chunks WHERE pack = $1 ORDER BY number`, []string{*p.id},
		func(values [][]byte) error {
			if digest := sha256.Sum256(values[1]); whole && bytes.Equal(digest[:], values[0]) {
				var refused error
				rows, refused = decode(values[1])
				whole = refused == nil
			} else {
				whole = false
			}
			return nil // to stop reading would end the snapshot
		})
	return whole && rows == *p.rows, err
}

// readRows reads an input from its table, in order of id. The condition's parameters start at $3.
func (s *snapshot) readRows(ctx context.Context, in input, meter *memory.Meter, condition string, params ...string) error {
	var all string
	if err := s.tx.QueryRow(ctx, `SELECT olq._select_packed($1)`, in.layer).Scan(&all); err != nil {
		return err
	}
	sql := fmt.Sprintf("%s %s ORDER BY id", all, condition)
	return s.stream(ctx, sql, append([]string{s.name, in.set}, params...), func(values [][]byte) error {
		rows, err := in.decode(values[1])
		if err != nil {
			return err
		}
		return meter.Spend(rows, in.cost(1, len(values[1])))
	})
}
