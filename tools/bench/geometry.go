package main

import (
	"context"
	"fmt"
	"strings"
)

var maineTowns = []struct {
	name     string
	lon, lat float64
}{{"Portland", -70.26, 43.66}, {"Augusta", -69.78, 44.31}, {"Bangor", -68.77, 44.80}, {"Presque Isle", -68.02, 46.68}}

func (b *bench) maine(ctx context.Context) error {
	if _, err := b.load(ctx, "me"); err != nil {
		return err
	}
	if err := b.areas(ctx); err != nil {
		return err
	}
	if err := b.solveKnown(ctx, "me"); err != nil {
		return err
	}
	if err := b.snapping(ctx); err != nil {
		return err
	}
	seconds, err := timed(func() error { return b.exec(ctx, "SELECT olq.import_roads('lines', 'SELECT geom FROM edges')") })
	if err == nil {
		row("building topology from `me`'s bare lines", fmt.Sprintf("%.3g s", seconds), "≤ 30 s", seconds <= 30)
	}
	return err
}

func (b *bench) areas(ctx context.Context) error {
	var edges float64
	if err := b.conn.QueryRow(ctx, "SELECT count(*) FROM olq.edges").Scan(&edges); err != nil {
		return err
	}
	var shares []string
	most := 0.0
	for _, town := range maineTowns {
		a, err := b.ask(ctx, "me", 3, fmt.Sprintf("%s, area => ST_Buffer(ST_Point(%f, %f)::geography, 5000)::geometry", keepNone, town.lon, town.lat))
		if err != nil {
			return err
		}
		most = max(most, a.stats.EdgesLoaded/edges)
		shares = append(shares, fmt.Sprintf("%s %.1f%% (%.2f s)", town.name, 100*a.stats.EdgesLoaded/edges, a.seconds))
	}
	row("`me`'s edges loaded for an area 10 km across", strings.Join(shares, ", "), "< 10%", most < 0.1)
	return nil
}

func (b *bench) snapping(ctx context.Context) error {
	err := b.exec(ctx, `
		SELECT setseed(0);
		SELECT olq.import_clients('me', $$
			SELECT ST_Translate(ST_LineInterpolatePoint(geom, random()), (random() - 0.5) / 200, (random() - 0.5) / 300) AS geom
			FROM edges, generate_series(1, 3) ORDER BY random() LIMIT 600000$$, set_name => 'homes')`)
	if err != nil {
		return err
	}
	a, err := median(func() (answer, error) {
		if err := b.settle(ctx); err != nil {
			return answer{}, err
		}
		return b.ask(ctx, "me", 0, keepNone+", client_set => 'homes'")
	})
	if err == nil {
		row("snapping 600,000 points on `me`, its index included", fmt.Sprintf("%.2f s", a.stats.SnapS), "≤ 1.5 s", a.stats.SnapS <= 1.5)
	}
	return err
}
