package release

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testrelease"
)

// A flag where the help defines it, with its short form, or a variable that stands for one.
var flagOrVariable = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?(--[\w-]+)|\((\$\w+)\)`)

func TestEveryFlagIsStillThere(t *testing.T) {
	t.Parallel()
	release := testrelease.Get(t)
	flags := func(binary, command string) (names []string) {
		help := olqd(t, binary, "", append(strings.Fields(command), "--help")...).Succeeds()
		for _, match := range flagOrVariable.FindAllStringSubmatch(help, -1) {
			names = append(names, slices.DeleteFunc(match[1:], func(name string) bool { return name == "" })...)
		}
		return names
	}
	for _, command := range []string{
		"migrate", "serve", "import osm", "import roads", "import clients", "import servers", "import sites",
		"check", "solve", "report", "qgis project", "qgis plugin", "purge", "probe",
	} {
		checkHolds(t, "lost from olqd "+command, flags(testdb.Binary(t), command), flags(release.Binary, command))
	}
}

// runCommands runs a script as a user of the release would have written it, and returns the JSON of each line.
func (s *site) runCommands(t *testing.T, binary string) map[string]any {
	printed := map[string]any{}
	for _, line := range []string{
		"import roads testdata/roads.csv --network files --id key --geometry shape --speed kmh --oneway way --tolerance 1",
		"import clients testdata/homes.csv --network files --id key --name title --x east --y north --weight people --missing-weight 3",
		"solve --network files -k 1 --label noted --format json",
		"solve --network files -k 1..2 --direction from_clients --keep-assignments none --format json",
		"solve --network grid --max-distance 150 --site-set plots --outliers 1 --format geojson",
		"solve --network grid -k 1 --max-cost 10 --area 8,47,10,48 --max-snap-m 100 --fragment-share 0 --time-limit-s 30 --format json",
		"solve --network ring -k 3 --algorithm quick_minmax --client-set default --server-set default --memory-mb 512 --cache-mb 0 --format json",
		"check --network grid --site-set plots --near-m 10 --far-m 100 --format json",
		"check --network grid --format geojson",
		"purge --older-than 30d --network files",
	} {
		output := olqd(t, binary, s.analyst.URL, strings.Fields(line)...).Succeeds()
		if strings.HasSuffix(line, "json") {
			var value any
			if err := json.Unmarshal([]byte(output), &value); err != nil {
				t.Fatalf("olqd %s: %v", line, err)
			}
			printed[line] = value
		}
	}
	return printed
}

// settled are the keys of a query whose values no choice among equally good answers can change.
var settled = regexp.MustCompile(`\.(network|k|objective|algorithm|label|status|cost_unit|cost_before|optimal|target_met)$`)

// checkJSON wants every released key again, with a value of the same type. Of a query's stats it
// wants those that the release's manual names.
func (s *site) checkJSON(t *testing.T, today, released map[string]any) {
	pages, _ := filepath.Glob(filepath.Join(s.release.Source, "docs", "*.md"))
	var manual string
	for _, page := range pages {
		manual += readFile(t, page)
	}
	keys := func(value any) (found []string) {
		walk("", value, func(path string, leaf any) {
			_, stat, isStat := strings.Cut(path, ".stats.")
			switch number, isNumber := leaf.(float64); {
			case isStat && !strings.Contains(manual, "`"+stat+"`"):
			case !settled.MatchString(path):
				found = append(found, fmt.Sprintf("%s is a %T", path, leaf))
			case isNumber:
				found = append(found, fmt.Sprintf("%s = %v", path, math.Round(number*1000)/1000))
			default:
				found = append(found, fmt.Sprintf("%s = %v", path, leaf))
			}
		})
		return found
	}
	for line, value := range released {
		checkHolds(t, "lost from olqd "+line, keys(today[line]), keys(value))
	}
}

// walk visits each value in decoded JSON that is neither an object nor an array.
func walk(path string, value any, visit func(path string, leaf any)) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			walk(path+"."+key, member, visit)
		}
	case []any:
		for _, element := range value {
			walk(path+"[]", element, visit)
		}
	default:
		visit(path, value)
	}
}
