package csv

import (
	"errors"
	"io"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

// maxTitleRows is how far down the header is looked for.
const maxTitleRows = 50

var separatorNames = map[byte]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars"}

// table is a header, what its columns mean, and the rows below it.
type table struct {
	options   Options
	header    record
	columns   columns
	body      records
	titleRows int
	filter    *filter
	// rowCount counts the rows that the filter keeps.
	rowCount int
}

// findTable takes as the header the first row that, under some separator, names the columns
// which the layer needs.
func findTable(whole *text, options Options) (*table, error) {
	start := records{text: whole, line: 1}
	if err := start.extend(); err != nil {
		return nil, err
	}
	found, err := tryEachSeparator(start, options)
	if options.seeksPosition = true; err != nil && options.Kind != layer.Roads {
		if second, errSecond := tryEachSeparator(start, options); errSecond == nil {
			return second, nil
		}
	}
	return found, err
}

func tryEachSeparator(start records, options Options) (*table, error) {
	separators := start.separatorsToTry(options)
	var best *table
	var nearest nearMiss
	for _, separator := range separators {
		start.separator = separator
		found := findHeader(start, options, &nearest)
		if found != nil && (best == nil || found.beats(best)) {
			best = found
		}
	}
	if best == nil && nearest.err == nil {
		return nil, errors.New("the file is empty")
	}
	if best == nil {
		return nil, nearest.err
	}
	return best, nil
}

// HasHeader says whether UTF-8 text has the columns that the layer needs.
func HasHeader(source io.Reader, options Options) bool {
	whole, err := openText(source, "")
	if err != nil {
		return false
	}
	defer whole.close()
	_, err = findTable(whole, options)
	return err == nil
}

func (r *records) separatorsToTry(options Options) []byte {
	if options.Export != nil {
		return []byte{','}
	}
	const hint = "sep=" // Excel's way to state the separator
	if len(r.rest) > len(hint)+1 && strings.EqualFold(r.rest[:len(hint)], hint) && separatorNames[r.rest[len(hint)]] != "" {
		separator := r.rest[len(hint)]
		r.rest = r.rest[len(hint)+1:]
		return []byte{separator}
	}
	return []byte{',', ';', '\t', '|'}
}

// nearMiss remembers why the row most like a header would not do.
type nearMiss struct {
	likeness int
	err      error
}

func (m *nearMiss) consider(likeness int, err error) {
	if m.err == nil || likeness > m.likeness {
		*m = nearMiss{likeness, err}
	}
}

func findHeader(rows records, options Options, nearest *nearMiss) *table {
	for titleRows := range maxTitleRows {
		var row record
		before := rows
		found, err := rows.next(&row)
		if err != nil {
			nearest.consider(0, err)
			if rows.text.size > heldChunks*chunkBytes || rows.line-before.line > maxBlankLines { // trying again would read as far again
				return nil
			}
			if rows = before; !rows.skipLine() { // a title may hold stray quotes
				return nil
			}
			continue
		}
		if !found {
			return nil
		}
		bound, err := bindColumns(row.cells, options)
		if err == nil {
			return &table{options: options, header: row, columns: bound, body: rows, titleRows: titleRows}
		}
		if options.Export != nil && options.Export.FeatureIDLast {
			nearest.consider(0, err)
			return nil
		}
		nearest.consider(headerLikeness(row), errorAtLine(row.line, "%v", err))
	}
	return nil
}

func (r *records) skipLine() bool {
	end := strings.IndexAny(r.rest, "\r\n")
	if end < 0 {
		return false
	}
	r.rest = r.rest[end:]
	r.skipLineEnd()
	return true
}

func headerLikeness(row record) int {
	return row.filled() + maxColumns*len(slices.DeleteFunc(slices.Clone(row.cells), func(cell string) bool {
		return !isUsualName(cell)
	}))
}

func (t *table) beats(other *table) bool {
	if t.header.line != other.header.line {
		return t.header.line < other.header.line
	}
	return len(t.header.cells) > len(other.header.cells)
}

func (t *table) describeLayout() {
	if t.body.separator != ',' {
		t.options.Notes("columns are separated by %s", separatorNames[t.body.separator])
	}
	if t.titleRows > 0 {
		t.options.Notes("took line %d as the header, and skipped what is above it", t.header.line)
	}
}
