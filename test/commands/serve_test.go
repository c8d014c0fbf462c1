//go:build unix

package commands

import (
	"net"
	"net/url"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"olq/internal/testkit/testdaemon"
)

func TestServeLogsJSONAndAnswersItsProbe(t *testing.T) {
	s := newShell(t)
	daemon := testdaemon.Olqd(t, s.URL, "serve", "--http=127.0.0.1:0", "--log-format=json")
	daemon.AwaitLog("worker started")
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(daemon.Stderr())
	testdaemon.Olqd(t, "", "probe", "--http", address).Succeeds()
	s.solve("-k2").Succeeds()
	daemon.AwaitLog(`"query":1,"network":"street","attempt":1,"outcome":"done"`)

	daemon.Signal(syscall.SIGTERM)
	daemon.Succeeds()
	testdaemon.Olqd(t, "", "probe", "--http", address).Fails("no daemon answers")
	for line := range strings.Lines(daemon.Stderr()) {
		if entry := decode[map[string]any](t, line); entry["level"] != "INFO" {
			t.Errorf("a quiet run logged %s", line)
		}
	}
}

func TestQueryPastTheMemoryLimitFailsAtOnce(t *testing.T) {
	s := newShell(t)
	s.ImportGrid()
	testdaemon.Olqd(t, s.URL, "serve", "--memory-mb=1").AwaitLog("worker started")
	s.Refused("OLQ01", "memory", `SELECT olq.wait(`+s.Submit("'grid', 1")+`)`)
	s.Expect("2", `SELECT count(*) FROM olq.wait($1)`, s.Submit("'street', 2"))
	s.Expect("1 1", `SELECT attempts FROM olq.queries`)
}

func TestPasswordsAreNeverPrinted(t *testing.T) {
	s := newShell(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	closed := listener.Addr().String()
	_ = listener.Close()
	host, port, _ := net.SplitHostPort(closed)
	stranger, err := url.Parse(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	stranger.User = url.UserPassword("no_such_role", "sesame")

	runs := []*testdaemon.Process{
		testdaemon.Olqd(t, s.URL, "serve", "postgres://ann:sesame@"+closed+"/gis"),
		testdaemon.Olqd(t, s.URL, "serve", "user=ann password=sesame"),
	}
	for _, connection := range []string{
		stranger.String(),
		"postgres://ann:sesame@" + closed + "/gis",
		"postgres://ann:open@sesame@" + closed + "/gis",
		"postgres://" + closed + "/sesame@" + closed + "/gis",
		"postgres://ann:sesame%zz@" + closed + "/gis",
		"postgres://" + closed + "/gis?password=sesame&sslmode=wrong",
		"host=" + host + " port=" + port + " password='sesame",
		"host=" + host + " port=" + port + " password = sesame connect_timeout=x",
	} {
		runs = append(runs, testdaemon.Olqd(t, connection, "serve", "--connect-wait=0s"))
	}
	for _, run := range runs {
		run.Fails("olqd: ")
		if output := run.Stdout() + run.Stderr(); strings.Contains(output, "sesame") {
			t.Errorf("the password is in: %s", output)
		}
	}
}

func TestPurge(t *testing.T) {
	s := newShell(t)
	s.solve("-k1..3").Succeeds()
	s.Submit("'street', 4")
	s.Exec(`UPDATE olq.queries SET finished_at = finished_at - interval '31 days' WHERE k < 3`)
	purge := func(flags ...string) *testdaemon.Process {
		return testdaemon.Olqd(t, s.URL, append([]string{"purge"}, flags...)...)
	}
	purge("--older-than=soon").Fails("such as 30d")
	s.Exec(`INSERT INTO olq.networks (name) VALUES ('other')`)
	expectLines(t, purge("--older-than=0", "--network=other").Succeeds(), "Queries deleted: 0")
	expectLines(t, purge("--older-than=30d").Succeeds(), "Queries deleted: 2")
	s.Expect("3", `SELECT query_id FROM olq.locations UNION SELECT query_id FROM olq.assignments UNION SELECT query_id FROM olq.routes`)
	expectLines(t, purge("--older-than=0").Succeeds(), "Queries deleted: 1")
	s.Expect("queued", `SELECT status FROM olq.queries`)
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	t.Parallel()
	overview := testdaemon.Olqd(t, "").Succeeds()
	_, list, _ := strings.Cut(overview, "Commands:")
	commands := regexp.MustCompile(`(?m)^  ([a-z]+(?: [a-z]+)?)\b`).FindAllStringSubmatch(list, -1)
	if len(commands) < 10 {
		t.Fatalf("too few commands in:\n%s", overview)
	}
	for _, command := range commands {
		help := testdaemon.Olqd(t, "", append(strings.Fields(command[1]), "--help")...).Succeeds()
		if !regexp.MustCompile(`(?m)^\s+olqd ` + command[1]).MatchString(help) {
			t.Errorf("olqd %s --help has no example", command[1])
		}
	}
}
