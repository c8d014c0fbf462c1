package experiment

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Report is the experiments on one network, with their results.
type Report struct {
	Lab         *Lab
	Base        Setting
	Experiments []Experiment
	Results     *Results
}

// Write puts report.md, results.csv and a PNG for each experiment into an existing directory.
func (r Report) Write(dir string) error {
	table, err := r.csv()
	if err != nil {
		return err
	}
	files := map[string][]byte{"report.md": []byte(r.Markdown()), "results.csv": table}
	for _, e := range r.Experiments {
		if files[e.Name+".png"], err = r.plot(e); err != nil {
			return fmt.Errorf("plotting %s: %w", e.Name, err)
		}
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// Markdown is the tables, laid out like the paper's.
func (r Report) Markdown() string {
	var out strings.Builder
	r.introduce(&out)
	for _, e := range r.Experiments {
		fmt.Fprintf(&out, "\n## %s\n\n![%s](%s.png)\n", e.Title, e.Title, e.Name)
		for _, p := range e.panels {
			fmt.Fprintf(&out, "\n### %s\n\n", p.caption)
			r.table(&out, e, p)
		}
	}
	return out.String()
}

var notPlain = regexp.MustCompile(`[^\pL\pN ._-]`)

// name is the network's, made safe for Markdown and terminals.
func (r Report) name() string { return notPlain.ReplaceAllString(r.Lab.Name, "_") }

func (r Report) introduce(out *strings.Builder) {
	lab, lengths := r.Lab, "The lengths are the file's."
	if lab.MadeUpLengths {
		lengths = "**The lengths are made up.**"
	}
	fmt.Fprintf(out, "# Experiments on %s\n\n%d vertices and %d edges. %s\n", r.name(), lab.Vertices, len(lab.Edges), lengths)
	fmt.Fprintf(out, "Random draws use seed %d, and fall on the %d edges of the largest connected part.\n", lab.Seed, len(lab.mainland))
	fmt.Fprintf(out, "Unless a table varies them: %d clients, %d existing servers, %d eligible edges (%.0f%%), %s.\n\n",
		r.Base.Clients, r.Base.Servers, r.Base.EligibleEdges, 100*lab.eligibleShare(r.Base), describeWeights(r.Base.Zipf))
	fmt.Fprintln(out, "- Gain is the worst cost before, less that after. Relative error is the share of the optimal gain missed.")
	fmt.Fprintf(out, "- Times are of one run, on %d cores (%s/%s).\n", runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH)
	if i := slices.IndexFunc(r.Results.All, func(m *Measurement) bool { return m.Setting == r.Base }); i >= 0 {
		fmt.Fprintf(out, "  They leave out today's distances, found once for all algorithms: %s in this setting.\n", r.Results.All[i].Preparing.Round(time.Millisecond))
	}
	fmt.Fprintf(out, "- † marks the best answer found when the time limit of %s, or the memory budget, stopped the search.\n", r.Results.TimeLimit)
	fmt.Fprintln(out, "- A dash marks a figure that has no meaning, or a trial that was not made.")
	for _, remark := range r.remarks() {
		fmt.Fprintf(out, "- Note: %s.\n", remark)
	}
}

func (r Report) remarks() (remarks []string) {
	unreachable := 0
	for _, m := range r.Results.All {
		unreachable = max(unreachable, m.Unreachable)
		if m.NotRun != "" && !slices.Contains(remarks, m.NotRun) {
			remarks = append(remarks, m.NotRun)
		}
	}
	if unreachable > 0 {
		remarks = append(remarks, fmt.Sprintf("up to %d clients cannot be reached, and are left out", unreachable))
	}
	if planned := len(Trials(r.Experiments)); len(r.Results.All) < planned {
		remarks = append(remarks, fmt.Sprintf("the run ended after %d of %d trials", len(r.Results.All), planned))
	}
	return remarks
}

func (r Report) table(out *strings.Builder, e Experiment, p panel) {
	writeRow := func(label string, cells []string) {
		fmt.Fprintf(out, "| %s | %s |\n", strings.ReplaceAll(label, "|", `\|`), strings.Join(cells, " | "))
	}
	writeRow(e.axis, e.ticks)
	writeRow("---", slices.Repeat([]string{"---:"}, len(e.ticks)))
	for _, figure := range e.tabled {
		for _, s := range p.series {
			label := figure.name
			if len(p.series) > 1 {
				label += ", " + s.label
			}
			var cells []string
			for _, trial := range s.trials {
				cells = append(cells, r.cell(figure, trial))
			}
			writeRow(label, cells)
		}
	}
}

func (r Report) cell(figure metric, trial Trial) string {
	value := r.Results.value(figure, trial)
	if !isFinite(value) {
		return "–"
	}
	text := fmt.Sprintf(figure.format, value)
	if r.Results.byTrial[trial].Stopped {
		text += " †"
	}
	return text
}

func isFinite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

// csv has a row for each trial.
func (r Report) csv() ([]byte, error) {
	rows := [][]string{slices.Concat(strings.Fields(`algorithm without_strategy k clients servers eligible_edges zipf not_run
		optimal stopped cost_before cost_after lower_bound gain gain_ratio relative_error prepare_s solve_s`), counterKeys)}
	for _, m := range r.Results.All {
		row := []string{
			m.Algorithm, strategyNumbers(m.Without), strconv.Itoa(m.K), strconv.Itoa(m.Clients), strconv.Itoa(m.Servers),
			strconv.Itoa(m.EligibleEdges), "given", m.NotRun,
		}
		if m.Zipf != GivenWeights {
			row[6] = formatNumber(m.Zipf)
		}
		if m.NotRun == "" {
			row = append(row, r.figures(m)...)
		}
		rows = append(rows, append(row, make([]string, len(rows[0])-len(row))...))
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

func (r Report) figures(m *Measurement) []string {
	cells := []string{strconv.FormatBool(m.Optimal), strconv.FormatBool(m.Stopped)}
	gained := m.gainAt(m.CostAfter)
	for _, value := range []float64{
		m.CostBefore, m.CostAfter, m.LowerBound, gained, gained / m.CostBefore, r.Results.relativeError(m),
		m.Preparing.Seconds(), m.Solving.Seconds(),
	} {
		cells = append(cells, formatNumber(value))
	}
	for _, key := range counterKeys {
		cells = append(cells, formatNumber(m.counter(key)))
	}
	return cells
}

func formatNumber(value float64) string {
	switch {
	case math.IsNaN(value):
		return ""
	case math.IsInf(value, 1):
		return "Infinity"
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
