package chaos

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/testkit/testdaemon"
)

func TestPgBouncerInTransactionMode(t *testing.T) {
	s := newSite(t)
	s.ImportGrid()
	pooled := startPgBouncer(t, s.URL)
	testdaemon.Olqd(t, pooled, "migrate").Succeeds()
	sites := filepath.Join(t.TempDir(), "sites.csv")
	if err := os.WriteFile(sites, []byte("lon,lat\n0.01,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, command := range [][]string{
		{"import", "sites", sites, "--network=street"},
		{"check", "--network=street"},
		{"solve", "--network=street", "-k", "1..3"},
		{"report", "1", "-o", filepath.Join(t.TempDir(), "report.html")},
		{"qgis", "project", "--network=street", "-o", filepath.Join(t.TempDir(), "street.qgz")},
		{"purge", "--older-than=30d"},
	} {
		testdaemon.Olqd(t, pooled, command...).Succeeds()
	}

	first := s.serveVia(pooled)
	first.AwaitLog("polling instead of listening")
	long := s.Submit(hardQuery + "600")
	s.AwaitStatus(long, "solving")
	s.Expect("t", `SELECT olq.cancel($1)`, long)
	first.AwaitLog("outcome=abandoned")

	second := s.serveVia(pooled)
	s.Exec(`SELECT olq.submit('street', 1 + i % 9) FROM generate_series(1, 60) i`)
	s.expectAnsweredOnce("63")
	s.Expect("0", `SELECT count(*) `+listeners)
	for _, daemon := range []*testdaemon.Process{first, second} {
		if strings.Contains(daemon.Stderr(), "SQLSTATE") {
			t.Error("a daemon met a database error behind the pooler")
		}
	}
}

// startPgBouncer shares three server connections in turn, so no client keeps the same one.
func startPgBouncer(t *testing.T, serverURL string) (url string) {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			t.Skip("pgbouncer is not installed")
		}
	}
	server, err := pgconn.ParseConfig(serverURL)
	if err != nil {
		t.Fatal(err)
	}
	reserved := listenOnLoopback(t)
	address := reserved.Addr().(*net.TCPAddr)
	login := fmt.Sprintf("host=%s port=%d user=%s", server.Host, server.Port, server.User)
	if server.Password != "" {
		login += " password='" + strings.ReplaceAll(server.Password, "'", "''") + "'"
	}
	settings := fmt.Sprintf(`[databases]
%s = %s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
min_pool_size = 3
server_round_robin = 1
`, server.Database, login, address.Port)
	if os.Geteuid() == 0 {
		settings += "user = nobody\n"
	}
	path := filepath.Join(t.TempDir(), "pgbouncer.ini")
	if err := os.WriteFile(path, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	_ = reserved.Close()
	testdaemon.Spawn(t, exec.Command(program, path)).AwaitLog("process up")
	return redirect(t, serverURL, address)
}
