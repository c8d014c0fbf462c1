package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/engine/parallel"
	"olq/internal/query"
)

// sql/queries/40_assignments.sql explains sheets, blocks and patches.

// A query waits this long for another to write the sheet that both need: several times what that takes.
const (
	leastPatience  = 200 * time.Millisecond
	patiencePerRow = 2 * time.Microsecond
)

func writeAssignments(ctx context.Context, tx pgx.Tx, lease Lease, a *query.Assignments) error {
	if a == nil {
		return nil
	}
	var sheetID int64
	var isNew, needsPlainRows bool
	patience := leastPatience + time.Duration(a.Sheet.Rows)*patiencePerRow
	err := tx.QueryRow(ctx, `SELECT * FROM olq._begin_assignments($1, $2, $3)`, lease.Token, digestOf(a.Sheet), patience.Seconds()).
		Scan(&sheetID, &isNew, &needsPlainRows)
	if err == nil && isNew {
		err = copyBlocks(ctx, tx, "_assignment_blocks", a.Sheet.Rows, func(e *blockEncoder, first, end int) {
			e.block(sheetID, a.Sheet, first, end)
		})
	}
	if err == nil {
		err = copyBlocks(ctx, tx, "_assignment_patches", a.Sheet.Rows, func(e *blockEncoder, first, end int) {
			e.patch(lease.Query.ID, a, first, end)
		})
	}
	if err == nil && needsPlainRows {
		_, err = tx.Exec(ctx, `SELECT olq._finish_as_plain_rows($1)`, lease.Token)
	}
	if err != nil {
		return fenced(fmt.Errorf("writing olq.assignments: %w", err))
	}
	return nil
}

// rowsPerJob is a few hundred kilobytes of blocks. It is part of how a digest is made, so it must
// not depend on the number of cores.
const rowsPerJob = 64 * blockRows

func jobsFor(rows int) int { return (rows + rowsPerJob - 1) / rowsPerJob }

// encodeJob replaces what e holds by the blocks of one job.
func encodeJob(e *blockEncoder, job, rows int, encode func(e *blockEncoder, first, end int)) {
	e.out = e.out[:0]
	for first := job * rowsPerJob; first < min((job+1)*rowsPerJob, rows); first += blockRows {
		encode(e, first, min(first+blockRows, rows))
	}
}

func digestOf(sheet *query.Sheet) []byte {
	if known := sheet.Digest.Load(); known != nil {
		return *known
	}
	parts, encoders := make([]byte, jobsFor(sheet.Rows)*sha256.Size), make([]blockEncoder, parallel.Workers)
	parallel.Each(jobsFor(sheet.Rows), func(worker, job int) {
		e := &encoders[worker]
		encodeJob(e, job, sheet.Rows, func(e *blockEncoder, first, end int) { e.block(0, sheet, first, end) })
		part := sha256.Sum256(e.out)
		copy(parts[job*sha256.Size:], part[:])
	})
	digest := sha256.Sum256(parts)
	sheet.Digest.Store(new(digest[:]))
	return digest[:]
}

func copyBlocks(ctx context.Context, tx pgx.Tx, table string, rows int, encode func(e *blockEncoder, first, end int)) error {
	const header, trailer = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00", "\xff\xff"
	blocks := &blockReader{rows: rows, encode: encode, encoders: make([]blockEncoder, min(2*parallel.Workers, jobsFor(rows)))}
	_, err := tx.Conn().PgConn().CopyFrom(ctx, io.MultiReader(strings.NewReader(header), blocks, strings.NewReader(trailer)),
		"COPY olq."+table+" FROM STDIN (FORMAT binary)")
	return err
}

// blockReader encodes a few jobs at a time, on all cores, while Postgres stores those before them.
type blockReader struct {
	rows     int
	encode   func(e *blockEncoder, first, end int)
	encoders []blockEncoder
	nextJob  int
	ready    net.Buffers
}

func (r *blockReader) Read(into []byte) (count int, err error) {
	// pgx calls this on a goroutine of its own, where a panic would end the daemon.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("making a row: %v", cause)
		}
	}()
	for {
		// The error of net.Buffers says only that it is empty.
		if count, _ = r.ready.Read(into); count > 0 {
			return count, nil
		}
		jobs := min(len(r.encoders), jobsFor(r.rows)-r.nextJob)
		if jobs == 0 {
			return 0, io.EOF
		}
		r.ready = make(net.Buffers, jobs)
		parallel.Each(jobs, func(_, job int) {
			encodeJob(&r.encoders[job], r.nextJob+job, r.rows, r.encode)
			r.ready[job] = r.encoders[job].out
		})
		r.nextJob += jobs
	}
}
