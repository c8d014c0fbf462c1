package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func parse(t *testing.T, arguments ...string) (*flags, error) {
	t.Helper()
	var f flags
	_, err := kong.Must(&f).Parse(arguments)
	return &f, err
}

func TestOneCommandWritesEveryExperiment(t *testing.T) {
	dir := t.TempDir()
	f, err := parse(t, "--vertices", "200", "--servers", "4", "-k", "2,1", "--sweep-k", "2", "-o", dir)
	if err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	if err := f.run(t.Context(), &stdout, &stderr); err != nil {
		t.Fatal(err)
	}
	open := func(name string) *bytes.Buffer {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewBuffer(content)
	}
	if report := open("report.md").String(); report != stdout.String() || !strings.Contains(report, "lengths are made up") {
		t.Errorf("the report is\n%s", report)
	}
	for _, name := range f.Only {
		if _, err := png.DecodeConfig(open(name + ".png")); err != nil || !strings.Contains(stdout.String(), "("+name+".png)") {
			t.Errorf("plot %s is not in the report, or is no picture: %v", name, err)
		}
	}
	rows, err := csv.NewReader(open("results.csv")).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if trials := len(rows) - 1; trials < 70 || !strings.Contains(stderr.String(), fmt.Sprintf("[%d/%d]", trials, trials)) {
		t.Errorf("%d rows of results, after\n%s", trials, stderr.String())
	}
}

func TestFlagsOutOfRangeAreRefused(t *testing.T) {
	for _, argument := range []string{
		"--k=0", "--sweep-k=100001", "--clients=0", "--servers=-1", "--eligible=10", "--eligible=NaN",
		"--vertices=99999999999", "--time-limit=0s", "--only=nothing", "--algorithms=best",
	} {
		name, _, _ := strings.Cut(argument[1:], "=")
		if _, err := parse(t, argument); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: error %v", argument, err)
		}
	}
}
