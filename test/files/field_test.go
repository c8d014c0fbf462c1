//go:build long

package files

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
)

// fieldCase is a few commands on small files that real layers have inspired, and what must come of them.
type fieldCase struct {
	About     string
	Run       []string
	Worst     *float64
	Says      string
	MayRefuse bool `json:"may_refuse"`
}

var shellWord = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)

func splitCommand(line string) []string {
	words := shellWord.FindAllString(line, -1)
	for i, word := range words {
		if strings.ContainsAny(word[:1], `"'`) {
			words[i] = word[1 : len(word)-1]
		}
	}
	return words
}

func TestFieldCases(t *testing.T) {
	t.Parallel()
	needGDAL(t)
	files, err := filepath.Glob(filepath.Join(testdb.Shared(t, "cases", "field"), "*", "case.json"))
	if err != nil || len(files) == 0 {
		t.Fatalf("%d cases, %v", len(files), err)
	}
	shared := newSession(t, testdb.New(t))
	for _, file := range files {
		name := filepath.Base(filepath.Dir(file))
		t.Run(name, func(t *testing.T) {
			s := shared
			s.T, s.folder = t, filepath.Dir(file)
			var c fieldCase
			text, err := os.ReadFile(file)
			if err == nil {
				err = json.Unmarshal(text, &c)
			}
			if err != nil {
				t.Fatal(err)
			}
			c.check(s, name)
		})
	}
}

func (c fieldCase) check(s session, network string) {
	said := ""
	for _, line := range c.Run {
		output, err := s.try(append(splitCommand(line), "--network", network)...)
		if said += output; err != nil && !c.MayRefuse {
			s.Fatalf("%s: %v\n%s", line, err, output)
		}
	}
	if !regexp.MustCompile("(?i)" + c.Says).MatchString(said) {
		s.Errorf("%s\nNothing matches %q in:\n%s", c.About, c.Says, said)
	}
	const tolerance = 0.005
	if c.Worst != nil {
		if got := s.solve("--network", network, "-k", "0").costBefore; math.Abs(got / *c.Worst - 1) > tolerance {
			s.Errorf("%s\nThe worst cost is %v, want %v, after:\n%s", c.About, got, *c.Worst, said)
		}
	}
}
