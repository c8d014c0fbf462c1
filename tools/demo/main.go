// Command demo is the SQL step of `make demo`, for machines without psql. It asks two questions
// about three new servers, shows the SQL and its answers on stderr, and prints the queries' ids.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/jackc/pgx/v5"
)

var questions = []string{
	"label => 'The shortest worst drive'",
	"objective => 'max_coverage', max_distance => 120, max_gap => 0, keep_service_areas => true, label => 'The most within two minutes'",
}

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, arguments []string) error {
	if len(arguments) != 1 {
		return errors.New("usage: DATABASE_URL=... demo NETWORK")
	}
	conn, err := pgx.Connect(ctx, os.Getenv("DATABASE_URL"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)

	network := "'" + strings.ReplaceAll(arguments[0], "'", "''") + "'"
	var ids []string
	for _, question := range questions {
		id, err := show(ctx, conn, "SELECT olq.submit("+network+", k => 3, "+question+");")
		if err != nil {
			return err
		}
		if _, err := show(ctx, conn, "SELECT rank, place, clients, ST_AsText(geom, 5) FROM olq.wait();"); err != nil {
			return err
		}
		ids = append(ids, id)
	}
	if _, err := show(ctx, conn, "SELECT headline, optimal FROM olq.queries WHERE id IN ("+strings.Join(ids, ", ")+") ORDER BY id;"); err != nil {
		return err
	}
	fmt.Println(strings.Join(ids, " "))
	return nil
}

// show prints a statement and its rows, and returns the first value.
func show(ctx context.Context, conn *pgx.Conn, statement string) (first string, err error) {
	fmt.Fprintf(os.Stderr, "\n=> %s\n", statement)
	result := conn.PgConn().ExecParams(ctx, statement, nil, nil, nil, nil).Read()
	if result.Err != nil {
		return "", result.Err
	}
	table := tabwriter.NewWriter(os.Stderr, 0, 0, 1, ' ', tabwriter.Debug)
	var header []string
	for _, field := range result.FieldDescriptions {
		header = append(header, field.Name)
	}
	fmt.Fprintf(table, " %s\n", strings.Join(header, "\t "))
	for _, row := range result.Rows {
		fmt.Fprintf(table, " %s\n", bytes.Join(row, []byte("\t ")))
	}
	if len(result.Rows) > 0 {
		first = string(result.Rows[0][0])
	}
	return first, table.Flush()
}
