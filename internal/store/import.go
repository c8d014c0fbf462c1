package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/ingest/layer"
)

// Import is a change to one network, made whole or not at all.
type Import struct {
	Network string
	Layers  []ImportLayer
	// Attribution, if set, joins the credit for the network's data.
	Attribution string
	// OnNotice receives what the import functions say they skipped or guessed.
	OnNotice func(layer.Message)
	// OnProgress receives the step under way. Its total is 0 where that is not known.
	OnProgress func(step string, done, total int64)
}

// ImportLayer is a layer with the arguments of its import function. Zero values take the
// function's defaults.
type ImportLayer struct {
	*layer.Layer
	Append bool

	SetName string

	OneWayCodes     string
	Directed        *bool
	ToleranceM      *float64
	NodeCrossings   bool
	DefaultSpeedKmh *float64
}

// Import copies each layer into a temporary table and calls its import function, with no more
// rights than an analyst has. It returns the number of rows stored for each.
func (s *Store) Import(ctx context.Context, job Import) ([]int64, error) {
	// Notices go to a handler that is fixed when a connection is made.
	config := s.pool.Config().ConnConfig
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		job.OnNotice(messageOf((*pgconn.PgError)(notice)))
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	defer closeImport(ctx, conn)
	var stored []int64
	err = pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) (err error) {
		stored, err = job.run(ctx, tx)
		return err
	})
	return stored, err
}

func closeImport(ctx context.Context, conn *pgx.Conn) {
	closing, stop := context.WithTimeout(context.WithoutCancel(ctx), connectTimeout)
	defer stop()
	_ = conn.Close(closing)
	// After an interrupt pgx asks the server to cancel. Exiting sooner would leave the statement
	// running, with its locks.
	select {
	case <-conn.PgConn().CleanupDone():
	case <-closing.Done():
	}
}

func (job Import) run(ctx context.Context, tx pgx.Tx) ([]int64, error) {
	if err := liftTimeLimits(ctx, tx); err != nil {
		return nil, err
	}
	if err := usePostGIS(ctx, tx); err != nil {
		return nil, err
	}
	if _, err := tx.Exec(ctx, `SET LOCAL client_min_messages = notice`); err != nil {
		return nil, err
	}
	sources := make([]string, len(job.Layers))
	for i, each := range job.Layers {
		var err error
		if sources[i], err = stage(ctx, tx, fmt.Sprintf("olq_staged_%c", 'a'+i), each.Layer, job.OnProgress); err != nil {
			return nil, err
		}
	}
	stored := make([]int64, len(job.Layers))
	for i, each := range job.Layers {
		job.OnProgress("storing "+string(each.Kind), 0, 0)
		call, args := each.call(job.Network, sources[i])
		if err := tx.QueryRow(ctx, call, args...).Scan(&stored[i]); err != nil {
			return nil, err
		}
	}
	if err := job.noteMissingRoads(ctx, tx); err != nil {
		return nil, err
	}
	return stored, job.addCredit(ctx, tx)
}

// noteMissingRoads catches a misspelt name, which would otherwise just make another network.
func (job Import) noteMissingRoads(ctx context.Context, tx pgx.Tx) error {
	var hasRoads bool
	var others []string
	err := tx.QueryRow(ctx, `
		SELECT (SELECT id FROM olq.edges WHERE network = $1 ORDER BY id LIMIT 1) IS NOT NULL,
		       ARRAY(SELECT name FROM olq.networks WHERE name <> $1 ORDER BY lower(name) <> lower($1), name LIMIT 3)`,
		job.Network).Scan(&hasRoads, &others)
	if err != nil || hasRoads {
		return err
	}
	notice := fmt.Sprintf("network %q has no roads yet", job.Network)
	if len(others) > 0 {
		notice += `; if its name is misspelt, the others include "` + strings.Join(others, `", "`) + `"`
	}
	job.OnNotice(layer.Message{Fact: notice})
	return nil
}

// readerArgument tells an import function how to speak of the file.
func (l ImportLayer) readerArgument() map[string]any {
	reader := map[string]any{"position": l.PositionName, "filtered": l.Filtered, "noded": l.Noded}
	if len(l.Headers) > 0 {
		reader["headers"] = l.Headers
	}
	if l.CostUnitFromHeader {
		reader["cost_unit"] = l.CostUnit
	}
	if len(l.Remarks) > 0 {
		reader["remarks"] = l.Remarks
	}
	return reader
}

func (l ImportLayer) call(network, source string) (string, []any) {
	names, args := []string{"$1", "$2"}, []any{network, source}
	pass := func(name string, value any, given bool) {
		if given {
			args = append(args, value)
			names = append(names, fmt.Sprintf("%s => $%d", name, len(args)))
		}
	}
	pass("append", true, l.Append)
	pass("set_name", l.SetName, l.SetName != "")
	pass("cost_unit", l.CostUnit, l.CostUnit != "" && !l.CostUnitFromHeader)
	pass("tolerance_m", l.ToleranceM, l.ToleranceM != nil)
	pass("node_crossings", true, l.NodeCrossings)
	pass("default_speed_kmh", l.DefaultSpeedKmh, l.DefaultSpeedKmh != nil)
	pass("oneway_codes", l.OneWayCodes, l.OneWayCodes != "")
	pass("directed", l.Directed, l.Directed != nil)
	pass("speed_unit", l.SpeedUnit, l.SpeedUnit != "")
	pass("reader", l.readerArgument(), true)
	function := pgx.Identifier{"olq", "import_" + string(l.Kind)}
	return fmt.Sprintf("SELECT %s(%s)", function.Sanitize(), strings.Join(names, ", ")), args
}

// addCredit keeps the credit of the data that is already there.
func (job Import) addCredit(ctx context.Context, tx pgx.Tx) error {
	if job.Attribution == "" {
		return nil
	}
	_, err := tx.Exec(ctx, `
		UPDATE olq.networks SET attribution = concat_ws('; ', attribution, $2::text)
		WHERE name = $1 AND strpos(coalesce(attribution, ''), $2) = 0`, job.Network, job.Attribution)
	return err
}

// ImportMessage takes the parts of an error that an import function raised. Any other error is all fact.
func ImportMessage(err error) layer.Message {
	if raised, ok := errors.AsType[*pgconn.PgError](err); ok && raised.SchemaName == "olq" {
		return messageOf(raised)
	}
	return layer.Message{Fact: joinSentences(strings.Split(Explain(err), "\n")...)}
}

// messageOf finds a code and its values in the fields where the import functions put them.
func messageOf(raised *pgconn.PgError) layer.Message {
	message := layer.Message{Fact: joinSentences(raised.Message, raised.Detail), Hint: raised.Hint}
	if raised.SchemaName == "olq" {
		message.Code = raised.ConstraintName
		_ = json.Unmarshal([]byte(raised.DataTypeName), &message.Values) // without them the hint serves
	}
	return message
}

func joinSentences(parts ...string) string {
	var text string
	for _, part := range parts {
		switch {
		case part == "":
		case text == "":
			text = part
		default:
			text = strings.TrimSuffix(text, ".") + ". " + part
		}
	}
	return text
}
