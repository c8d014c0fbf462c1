package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/ingest/layer"
)

// stage copies a layer into a temporary table, and returns the SELECT that reads it.
func stage(ctx context.Context, tx pgx.Tx, table string, from *layer.Layer, progress func(string, int64, int64)) (string, error) {
	if err := checkSRID(ctx, tx, from.SRID); err != nil {
		return "", err
	}
	var definitions, selected []string
	if !from.NamedByID {
		definitions, selected = []string{"olq_position bigint"}, []string{"olq_position"}
	}
	for _, column := range from.Columns {
		name := pgx.Identifier{column.Name}.Sanitize()
		definitions = append(definitions, name+" "+string(column.Type))
		switch {
		case column.Type != layer.Geometry:
			selected = append(selected, name)
		case from.ForceSRID:
			selected = append(selected, fmt.Sprintf("ST_SetSRID(%[1]s, %[2]d) AS %[1]s", name, from.SRID))
		default:
			selected = append(selected, fmt.Sprintf("ST_SetSRID(%[1]s, coalesce(nullif(ST_SRID(%[1]s), 0), %[2]d)) AS %[1]s", name, from.SRID))
		}
	}
	if _, err := tx.Exec(ctx, fmt.Sprintf("CREATE TEMPORARY TABLE %s (%s) ON COMMIT DROP", table, strings.Join(definitions, ", "))); err != nil {
		return "", err
	}
	if err := copyLayer(ctx, tx.Conn().PgConn(), table, from, progress); err != nil {
		return "", err
	}
	return fmt.Sprintf("SELECT %s FROM pg_temp.%s", strings.Join(selected, ", "), table), nil
}

func checkSRID(ctx context.Context, tx pgx.Tx, srid int) error {
	var known bool
	if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM spatial_ref_sys WHERE srid = $1)`, srid).Scan(&known); err != nil {
		return err
	}
	if !known {
		return fmt.Errorf("PostGIS knows no coordinate system %d; give --crs a code that is in spatial_ref_sys", srid)
	}
	return nil
}

// copyLayer uses COPY's text form, in which PostGIS parses WKT itself.
func copyLayer(ctx context.Context, conn *pgconn.PgConn, table string, from *layer.Layer, progress func(string, int64, int64)) error {
	reader, writer := io.Pipe()
	copied := make(chan error, 1)
	go func() {
		_, err := conn.CopyFrom(ctx, reader, "COPY pg_temp."+table+" FROM STDIN")
		_ = reader.Close()
		copied <- err
	}()
	written, writeErr := writeCopyText(writer, from, progress)
	if writeErr != nil {
		// The reader's own message holds the user's text, which has no place in the server's log.
		_ = writer.CloseWithError(errors.New("the file could not be read"))
	}
	_ = writer.Close()
	copyErr := <-copied
	if writeErr != nil && !errors.Is(writeErr, io.ErrClosedPipe) {
		return writeErr
	}
	return locateCopyError(copyErr, table, from.PositionName, written)
}

var copyTextEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

// positions remembers where in the file each row came from, as the runs in which they count up by one.
type positions struct {
	rows int64
	runs []positionRun
}

type positionRun struct{ firstRow, position int64 }

func (p *positions) add(position int64) {
	if last := len(p.runs) - 1; last < 0 || position != p.runs[last].position+p.rows-p.runs[last].firstRow {
		p.runs = append(p.runs, positionRun{p.rows, position})
	}
	p.rows++
}

// of counts rows from 0.
func (p *positions) of(row int64) int64 {
	run := p.runs[sort.Search(len(p.runs), func(i int) bool { return p.runs[i].firstRow > row })-1]
	return run.position + row - run.firstRow
}

func writeCopyText(to io.Writer, from *layer.Layer, progress func(string, int64, int64)) (*positions, error) {
	const batchBytes = 64 << 10
	written, batch := &positions{}, make([]byte, 0, 2*batchBytes)
	flush := func() error {
		progress("sending "+string(from.Kind), written.rows, int64(from.Count))
		_, err := to.Write(batch)
		batch = batch[:0]
		return err
	}
	err := from.Each(func(row layer.Row) error {
		written.add(row.Position)
		if !from.NamedByID {
			batch = append(strconv.AppendInt(batch, row.Position, 10), '\t')
		}
		for i, cell := range row.Cells {
			switch kind := from.Columns[i].Type; {
			case cell == "":
				cell = `\N`
			case kind == layer.Text || kind == layer.Geometry:
				cell = copyTextEscapes.Replace(cell)
			}
			batch = append(append(batch, cell...), '\t')
		}
		if batch[len(batch)-1] = '\n'; len(batch) < batchBytes {
			return nil
		}
		return flush()
	})
	if err != nil || len(batch) == 0 {
		return written, err
	}
	return written, flush()
}

// locateCopyError turns COPY's row number into the file's own. The number is the first after the
// table's name, in whichever language the server speaks.
func locateCopyError(err error, table, positionName string, written *positions) error {
	var refused *pgconn.PgError
	if !errors.As(err, &refused) {
		return err
	}
	match := regexp.MustCompile(table + `\D*(\d+)`).FindStringSubmatch(refused.Where)
	if match == nil {
		return err
	}
	row, _ := strconv.ParseInt(match[1], 10, 64)
	if row < 1 || row > written.rows {
		return err
	}
	return fmt.Errorf("%s %d: %s", positionName, written.of(row-1), joinSentences(refused.Message, refused.Hint))
}
