// Package report turns finished queries into one HTML page, which runs no script and loads nothing.
package report

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"olq/internal/present/words"
	"olq/internal/store"
)

// MaxQueries is the most queries that one page compares.
const MaxQueries = 200

// Options are the reader's words. A noun is "station", or "pharmacy/pharmacies" if s will not do.
// Weight is what the weights count, such as "population".
type Options struct {
	Title, Server, Client, Weight string
}

//go:embed templates
var templates embed.FS

// page is all that the templates show.
type page struct {
	Title, Kicker string
	Comparison    *comparison // nil for a single query
	Headline      string
	Label         string
	Figures       []figure
	Atlas         *atlas // nil without geometry
	Spread        *spread
	Locations     *table
	CloseUps      []*closeUp
	CloseUpNote   string
	Loads         *table
	Notes         []string
	Warnings      []string
	Question      []fact
	Credits       []string
	Words         words.Vocabulary
}

// Render returns the page for some queries. The last of them is shown in full.
func Render(ctx context.Context, st *store.Store, wanted []Wanted, options Options) ([]byte, error) {
	var p *page
	err := st.ReadReport(ctx, func(reader *store.ReportReader) error {
		queries, leftOut, err := readQueries(ctx, reader, wanted)
		if err != nil {
			return err
		}
		if p, err = compose(ctx, reader, queries, options); err != nil {
			return err
		}
		for _, reason := range leftOut {
			p.Warnings = append(p.Warnings, "Left out of this page: "+reason.Error())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	layout, err := template.ParseFS(templates, "templates/*")
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = layout.ExecuteTemplate(&html, "page.html", p)
	return html.Bytes(), err
}

// readQueries passes over the queries of a range that have no answer, as long as one has.
func readQueries(ctx context.Context, reader *store.ReportReader, wanted []Wanted) (queries []*store.ReportQuery, leftOut []error, err error) {
	for _, w := range wanted {
		switch q, err := reader.Query(ctx, w.ID); {
		case err == nil:
			queries = append(queries, q)
		case w.InRange && errors.As(err, new(*store.NoAnswerError)):
			leftOut = append(leftOut, err)
		default:
			return nil, nil, err
		}
	}
	if len(queries) == 0 {
		return nil, nil, leftOut[0]
	}
	return queries, leftOut, nil
}

// Vocabulary reads the nouns, which may give their plural after a slash.
func (o Options) Vocabulary() words.Vocabulary {
	return words.Vocabulary{
		Server: parseNoun(o.Server, words.Plain.Server), Client: parseNoun(o.Client, words.Plain.Client),
		Weight: cmp.Or(o.Weight, words.Plain.Weight),
	}
}

func compose(ctx context.Context, reader *store.ReportReader, queries []*store.ReportQuery, options Options) (*page, error) {
	v := options.Vocabulary()
	shown, err := readAnswer(ctx, reader, queries[len(queries)-1])
	if err != nil {
		return nil, err
	}
	p := &page{
		Kicker:    fmt.Sprintf("%s · query %d · %s", shown.Network, shown.ID, shown.FinishedAt.UTC().Format("2 January 2006")),
		Label:     shorten(orEmpty(shown.Label), 500),
		Figures:   figures(shown, v),
		Spread:    newSpread(shown, v),
		Locations: locationTable(shown.ReportQuery, v, maxLocationRows),
		Loads:     loadTable(shown, v),
		Warnings:  warnings(queries),
		Question:  question(shown, v),
		Credits:   credits(queries),
		Words:     v,
	}
	if p.Headline, err = headline(shown, v); err != nil {
		return nil, err
	}
	if err := p.drawMaps(ctx, reader, shown, queries); err != nil {
		return nil, err
	}
	p.Title = cmp.Or(options.Title, p.Headline)
	if len(queries) > 1 {
		if p.Comparison, err = compare(ctx, reader, queries, v); err != nil {
			return nil, err
		}
		p.Title = cmp.Or(options.Title, p.Comparison.Title)
	}
	return p, nil
}

func (p *page) drawMaps(ctx context.Context, reader *store.ReportReader, shown *answer, queries []*store.ReportQuery) (err error) {
	colours := newPalette(shown, p.Words)
	if p.Atlas, err = drawAtlas(ctx, reader, shown, colours, p.Words); err != nil {
		return err
	}
	if p.Notes = notes(shown, p.Atlas, p.Words); p.Atlas == nil {
		return nil
	}
	if p.CloseUps, err = drawCloseUps(ctx, reader, shown, colours); err != nil {
		return err
	}
	if len(shown.Locations) > maxCloseUps {
		p.CloseUpNote = fmt.Sprintf("Only the first %d have a close-up.", maxCloseUps)
	}
	return p.Atlas.drawThumbnails(ctx, reader, queries)
}

// Wanted is a query to report on.
type Wanted struct {
	ID      int64
	InRange bool
}

// ParseIDs reads ids and ranges such as 4..9, in order and without repeats.
func ParseIDs(arguments []string) (ids []Wanted, err error) {
	for _, argument := range arguments {
		from, to, isRange := strings.Cut(argument, "..")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.ParseInt(from, 10, 64)
		last, lastErr := strconv.ParseInt(to, 10, 64)
		if firstErr != nil || lastErr != nil || first < 1 || last < first {
			return nil, fmt.Errorf("%q is neither a query's id nor a rising range such as 4..9", argument)
		}
		for step := range last - first + 1 {
			ids = append(slices.DeleteFunc(ids, func(w Wanted) bool { return w.ID == first+step }), Wanted{first + step, isRange})
			if len(ids) > MaxQueries {
				return nil, fmt.Errorf("a report compares at most %d queries", MaxQueries)
			}
		}
	}
	return ids, nil
}
