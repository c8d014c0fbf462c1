package csv

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"olq/internal/ingest/layer"
)

// maxColumns is the width of a spreadsheet.
const maxColumns = 16_384

// maxBlankLines in a row end an endless stream of them. A spreadsheet may pad a table to its million rows.
const maxBlankLines = 10_000_000

// errRunsOn says that a row goes on past the lines at hand.
var errRunsOn = errors.New("the row runs on")

// records splits text into rows of cells. Unlike encoding/csv it takes a bare carriage return as
// a line end, and spaces around quotes, and still notices a quote that never closes. A copy
// resumes from the same place.
type records struct {
	text *text
	// rest is the whole lines at hand, and partLine the bytes between them and the next chunk.
	rest, partLine string
	chunk          int
	ended          bool
	separator      byte
	line           int // where rest begins
}

type record struct {
	cells []string
	line  int
	// unterminated is set where the text ends with no line end.
	unterminated bool
}

// next reads the next row that is not blank into row, reusing its cells.
func (r *records) next(row *record) (found bool, err error) {
	firstLine := r.line
	for r.rest != "" || !r.ended {
		rest, line := r.rest, r.line
		err := errRunsOn
		if rest != "" {
			err = r.readRow(row)
		}
		switch {
		case err == nil && row.filled() > 0:
			return true, nil
		case err == nil && r.line-firstLine > maxBlankLines:
			return false, errorAtLine(firstLine, "more than %s follow", layer.Counted(maxBlankLines, "empty row"))
		case errors.Is(err, errRunsOn):
			r.rest, r.line = rest, line
			err = r.extend()
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (r *records) readRow(row *record) error {
	row.cells, row.line, row.unterminated = row.cells[:0], r.line, false
	for len(row.cells) < maxColumns {
		cell, err := r.readCell()
		if err != nil {
			return err
		}
		row.cells = append(row.cells, trimmed(cell))
		switch {
		case r.rest == "":
			row.unterminated = true
			return nil
		case r.rest[0] == r.separator:
			r.rest = r.rest[1:]
		default:
			r.skipLineEnd()
			return nil
		}
	}
	return errorAtLine(row.line, "the row has more than %d columns", maxColumns)
}

func (r *records) skipLineEnd() {
	size := 1
	if strings.HasPrefix(r.rest, "\r\n") {
		size = 2
	}
	r.rest = r.rest[size:]
	r.line++
}

func (r *records) readCell() (string, error) {
	for r.rest != "" && r.rest[0] == ' ' {
		r.rest = r.rest[1:]
	}
	if r.rest != "" && r.rest[0] == '"' {
		return r.readQuotedCell()
	}
	end := 0
	for end < len(r.rest) && !r.endsCell(r.rest[end]) {
		end++
	}
	cell := r.rest[:end]
	r.rest = r.rest[end:]
	return cell, nil
}

func (r *records) endsCell(b byte) bool {
	return b == r.separator || b == '\n' || b == '\r'
}

func (r *records) readQuotedCell() (string, error) {
	body, end := r.rest[1:], 0
	for {
		quote := strings.IndexByte(body[end:], '"')
		if quote < 0 && !r.ended {
			return "", errRunsOn
		}
		if quote < 0 {
			return "", errorAtLine(r.line, "a quote opens and never closes; the file may be cut short")
		}
		end += quote
		if !strings.HasPrefix(body[end:], `""`) {
			break
		}
		end += 2
	}
	cell := body[:end]
	r.rest = strings.TrimLeft(body[end+1:], " ")
	if r.rest != "" && !r.endsCell(r.rest[0]) {
		return "", errorAtLine(r.line, `text follows a closing quote; inside quotes, write a quote twice ("")`)
	}
	r.line += countLineEnds(cell)
	return strings.ReplaceAll(cell, `""`, `"`), nil
}

func (row *record) filled() int {
	count := 0
	for _, cell := range row.cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// cell is empty for a column that the row stops short of.
func (row *record) cell(index int) string {
	if index >= len(row.cells) {
		return ""
	}
	return row.cells[index]
}

func trimmed(cell string) string {
	isPlain := func(b byte) bool { return b > ' ' && b < utf8.RuneSelf }
	if cell == "" || isPlain(cell[0]) && isPlain(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, isPadding)
}

// isPadding also covers what fixed-width exports, DOS and joined files leave around values.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\ufeff' || r == '\u200b'
}

func countLineEnds(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}
