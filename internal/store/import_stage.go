package store

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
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
	positions, writeErr := writeCopyText(writer, from, progress)
	if writeErr != nil {
		// The reader's own message holds the user's text, which has no place in the server's log.
		_ = writer.CloseWithError(errors.New("the file could not be read"))
	}
	_ = writer.Close()
	copyErr := <-copied
	if writeErr != nil && !errors.Is(writeErr, io.ErrClosedPipe) {
		return writeErr
	}
	return locateCopyError(copyErr, table, from.PositionName, positions)
}

var copyTextEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

// writeCopyText returns where in the file each row that it wrote came from.
func writeCopyText(to io.Writer, from *layer.Layer, progress func(string, int64, int64)) ([]int64, error) {
	const bufferBytes, rowsPerReport = 64 << 10, 4096
	out := bufio.NewWriterSize(to, bufferBytes) // keeps its first error, for the last write of a row to return
	positions := make([]int64, 0, from.Count)
	err := from.Each(func(row layer.Row) error {
		if len(positions)%rowsPerReport == 0 {
			progress("sending "+string(from.Kind), int64(len(positions)), int64(from.Count))
		}
		positions = append(positions, row.Position)
		for i, cell := range row.Cells {
			if i > 0 {
				_ = out.WriteByte('\t')
			}
			if cell == "" {
				_, _ = out.WriteString(`\N`)
			}
			_, _ = copyTextEscapes.WriteString(out, cell)
		}
		return out.WriteByte('\n')
	})
	if err != nil {
		return positions, err
	}
	return positions, out.Flush()
}

// locateCopyError turns COPY's row number into the file's own. The number is the first after the
// table's name, in whichever language the server speaks.
func locateCopyError(err error, table, positionName string, positions []int64) error {
	var refused *pgconn.PgError
	if !errors.As(err, &refused) {
		return err
	}
	match := regexp.MustCompile(table + `\D*(\d+)`).FindStringSubmatch(refused.Where)
	if match == nil {
		return err
	}
	row, _ := strconv.Atoi(match[1])
	if row < 1 || row > len(positions) {
		return err
	}
	return fmt.Errorf("%s %d: %s", positionName, positions[row-1], joinSentences(refused.Message, refused.Hint))
}
