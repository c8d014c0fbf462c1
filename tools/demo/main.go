// Command demo is the SQL step of `make demo`, for machines without psql. It asks for three
// new servers, shows the SQL and its answer on stderr, and prints the query's id.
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
	id, err := show(ctx, conn, "SELECT olq.submit("+network+", k => 3);")
	if err != nil {
		return err
	}
	for _, statement := range []string{
		"SELECT rank, clients, round(max_cost) AS max_cost, ST_AsText(geom, 5) FROM olq.wait();",
		"SELECT round(cost_before) AS before, round(cost_after) AS after, cost_unit, optimal FROM olq.queries WHERE id = " + id + ";",
	} {
		if _, err := show(ctx, conn, statement); err != nil {
			return err
		}
	}
	fmt.Println(id)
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
