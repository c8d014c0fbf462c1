//go:build long && linux

package chaos

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testshared"
	"olq/internal/testkit/workload"
	"olq/internal/testkit/workloaddb"
)

func peakMiB(t *testing.T, process *os.Process) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", process.Pid))
	if err != nil {
		t.Fatal(err)
	}
	kib, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	return kib >> 10
}

func TestEightHardQueriesStayWithinTheMemoryLimits(t *testing.T) {
	const memoryMB, cacheMB = 400, 200
	s := newSite(t)
	dir, err := workload.Generate(t.Context(), testshared.Path(t), t.TempDir(), "me --servers 0")
	if err == nil {
		err = workloaddb.Stage(t.Context(), s.Conn, dir)
	}
	if err == nil {
		err = workloaddb.Import(t.Context(), s.Conn, "me")
	}
	if err != nil {
		t.Fatal(err)
	}
	ann, bob := s.LogIn("olq_analyst"), s.LogIn("olq_analyst")
	serve := exec.Command(testdb.Binary(t), "serve", "--database-url", s.URL, "--lease=1m",
		fmt.Sprint("--memory-mb=", memoryMB), fmt.Sprint("--cache-mb=", cacheMB))
	testdaemon.Spawn(t, serve)

	for range 4 {
		ann.Submit("'me', 10, algorithm => 'quick_minmax', time_limit_s => 6, keep_assignments => 'none'")
		ann.Submit("'me', 10, outliers => 5000, time_limit_s => 6, keep_assignments => 'none'")
	}
	s.Await("8", `SELECT count(*) FROM olq.queries WHERE phase = 'solving' OR finished_at IS NOT NULL`)
	small := bob.Submit("'street', 3")
	bob.Exec(`SELECT olq.wait()`)
	t.Log("the small query took", s.Text(`SELECT finished_at - submitted_at FROM olq.queries WHERE id = $1`, small))
	s.Expect("t", `SELECT count(*) > 0 FROM olq.queue`)

	s.Await("0", `SELECT count(*) FROM olq.queue`)
	t.Log(s.Lines(`SELECT algorithm, status, round(cost_after), stats ->> 'stopped_by', finished_at - submitted_at, error FROM olq.queries ORDER BY id`))
	s.Expect("done|1", `SELECT DISTINCT status, attempts FROM olq.queries`)
	peak := peakMiB(t, serve.Process)
	t.Logf("the daemon took %d MiB", peak)
	if limit := (memoryMB + cacheMB) * 5 / 4; peak > limit {
		t.Errorf("that is more than %d", limit)
	}
}
