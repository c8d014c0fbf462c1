package town

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// layer is a table of text, whose first row is the header.
type layer struct {
	name string
	rows [][]string
	// imported selects what olq.import_<name> reads from such a table.
	imported string
}

func (t *Town) layers() []layer {
	roads := [][]string{{"id", "name", "speed_kmh", "eligible", "wkt"}}
	for i, road := range t.Roads {
		line := fmt.Sprintf("LINESTRING(%v %v, %v %v)", road.From.Lon, road.From.Lat, road.To.Lon, road.To.Lat)
		roads = append(roads, []string{strconv.Itoa(i + 1), road.Name, strconv.Itoa(road.SpeedKmh), strconv.FormatBool(!road.Bridge), line})
	}
	clients := [][]string{{"id", "residents", "lon", "lat"}}
	for i, home := range t.Homes {
		clients = append(clients, home.row(i+1, strconv.Itoa(home.Residents)))
	}
	servers := [][]string{{"id", "name", "lon", "lat"}}
	for i, station := range t.Stations {
		servers = append(servers, station.row(i+1, station.Name))
	}
	const point = "ST_SetSRID(ST_MakePoint(lon::float8, lat::float8), 4326) AS geom"
	return []layer{
		{"roads", roads, "id::bigint, name, speed_kmh::float8, eligible::boolean, ST_GeomFromText(wkt, 4326) AS geom"},
		{"clients", clients, "id::bigint, " + point},
		{"servers", servers, "id::bigint, name, " + point},
	}
}

func (p Point) row(id int, attribute string) []string {
	return []string{strconv.Itoa(id), attribute, fmt.Sprint(p.Lon), fmt.Sprint(p.Lat)}
}

func (l layer) csv() *bytes.Buffer {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(l.rows) // a buffer takes any write
	return &text
}

// WriteCSV writes roads.csv, clients.csv and servers.csv, as olqd import reads them.
func (t *Town) WriteCSV(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, l := range t.layers() {
		if err := os.WriteFile(filepath.Join(dir, l.name+".csv"), l.csv().Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// Import stores the town as a network costed in seconds, with every home a client of weight 1.
// PostGIS must be on the connection's search path.
func (t *Town) Import(ctx context.Context, conn *pgx.Conn, network string) error {
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		for _, l := range t.layers() {
			if err := l.importInto(ctx, tx, network); err != nil {
				return fmt.Errorf("importing the town's %s: %w", l.name, err)
			}
		}
		return nil
	})
}

func (l layer) importInto(ctx context.Context, tx pgx.Tx, network string) error {
	table, columns := "town_"+l.name, strings.Join(l.rows[0], " text, ")+" text"
	if _, err := tx.Exec(ctx, "CREATE TEMPORARY TABLE "+table+" ("+columns+") ON COMMIT DROP"); err != nil {
		return err
	}
	if _, err := tx.Conn().PgConn().CopyFrom(ctx, l.csv(), "COPY "+table+" FROM STDIN (FORMAT csv, HEADER)"); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, "SELECT olq.import_"+l.name+"($1, $2)", network, "SELECT "+l.imported+" FROM "+table)
	return err
}
