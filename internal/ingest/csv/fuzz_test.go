package csv

import (
	"encoding/csv"
	"math"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"olq/internal/ingest/layer"
)

// Whatever is accepted must be something that Postgres can store.
func FuzzRead(f *testing.F) {
	for _, form := range spreadsheetForms {
		f.Add(form.text, false)
	}
	f.Add("id,source,target,cost,oneway,eligible,geom\n1,a,2,3.5,yes,t,\"LINESTRING(1 2,3 4)\"\n", true)
	f.Fuzz(func(t *testing.T, text string, roads bool) {
		rows, notes, err := read(text, Options{Kind: map[bool]layer.Kind{true: layer.Roads}[roads]})
		if err != nil {
			notes += err.Error()
		}
		if strings.Contains(notes, "\x1b") {
			t.Errorf("an escape reaches the terminal: %q", notes)
		}
		for _, values := range rows {
			for column, value := range values {
				if !utf8.ValidString(value) || strings.Contains(value, "\x00") {
					t.Errorf("%s is %q", column, value)
				}
			}
			if weight, err := strconv.ParseFloat(values["weight"], 64); err == nil && (weight < 0 || math.IsNaN(weight) || math.IsInf(weight, 0)) {
				t.Errorf("weight is %v", weight)
			}
		}
	})
}

func FuzzRecordsReadWhatEncodingCSVWrites(f *testing.F) {
	f.Add("plain", `a "quoted", cell`, "two\nlines")
	f.Add("", " ; ", "\r")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		for separator := range separatorNames {
			var text strings.Builder
			writer := csv.NewWriter(&text)
			writer.Comma = rune(separator)
			if err := writer.WriteAll([][]string{{a, b, c, "end"}, {"next"}}); err != nil {
				t.Fatal(err)
			}
			rows := records{rest: text.String(), ended: true, separator: separator, line: 1}
			var got record
			if _, err := rows.next(&got); err != nil || rows.rest != "next\n" {
				t.Fatalf("error %v, with %q left", err, rows.rest)
			}
			want := []string{a, b, c, "end"}
			for i := range want {
				want[i] = strings.TrimFunc(want[i], isPadding)
			}
			if diff := cmp.Diff(want, got.cells); diff != "" {
				t.Error(diff)
			}
		}
	})
}

func FuzzNumbersReadWhatLocalesWrite(f *testing.F) {
	for _, thousandths := range []int64{0, 5, -1234, 999_999, 1_234_000, -123_456_789_012} {
		f.Add(thousandths)
	}
	marks := map[string]DecimalMark{"en": Point, "en-IN": Point, "de-CH": Point, "de": Comma, "fr": Comma, "sv": Comma}
	f.Fuzz(func(t *testing.T, thousandths int64) {
		want := float64(thousandths%1e15) / 1000
		for locale, mark := range marks {
			text := message.NewPrinter(language.MustParse(locale)).Sprintf("%.3f", want)
			if got, ok := parseNumber(text, mark, true); !ok || got != want {
				t.Errorf("%s: %q read as %v, %v", locale, text, got, ok)
			}
		}
	})
}
