package deploy_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/testkit/testdb"
)

// Passwords that a URL, a shell or SQL would trip on.
const ownerPassword, workerPassword = `own er:/@'"x`, `wor'ker\ "$1`

// stack is a Compose project of its own.
type stack struct {
	shell
	project, address string
}

func newStack(t *testing.T) stack {
	t.Helper()
	needDocker(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	project := "olqtest" + strings.ToLower(rand.Text()[:8])
	s := stack{project: project, address: listener.Addr().String(), shell: copyOfCheckout(t,
		"COMPOSE_PROJECT_NAME="+project, "COMPOSE_HTTP_TIMEOUT=300",
		fmt.Sprint("POSTGRES_PORT=", listener.Addr().(*net.TCPAddr).Port),
		"POSTGRES_PASSWORD="+ownerPassword, "OLQD_PASSWORD="+workerPassword,
	)}
	if _, stderr, err := s.try("sh", "-c", "docker compose version || command -v docker-compose"); err != nil {
		t.Skipf("this test needs Compose: %s", stderr)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(s.compose("logs", "--no-color"))
		}
		s.compose("down", "--volumes", "--rmi", "local", "--timeout", "0")
	})
	return s
}

func (s stack) compose(arguments ...string) string {
	s.t.Helper()
	return s.run("scripts/compose", arguments...)
}

func (s stack) url(user, password string) string {
	return (&url.URL{Scheme: "postgres", User: url.UserPassword(user, password), Host: s.address, Path: "olq"}).String()
}

// up starts the stack, and returns the containers of its workers once they are healthy.
func (s stack) up(workers int, flags ...string) []string {
	s.t.Helper()
	s.compose(append([]string{"up", "--detach", "--scale", fmt.Sprint("olqd=", workers)}, flags...)...)
	containers := s.containers("olqd")
	if len(containers) != workers {
		s.t.Fatalf("%d containers for %d workers", len(containers), workers)
	}
	for _, container := range containers {
		eventually(s.t, "a worker is healthy", func() bool { return s.inspect(container, ".State.Health.Status") == "healthy" })
	}
	return containers
}

// containers asks Docker, which is much quicker than asking Compose.
func (s stack) containers(service string) []string {
	s.t.Helper()
	return strings.Fields(s.run("docker", "ps", "--all", "--quiet",
		"--filter", "label=com.docker.compose.project="+s.project, "--filter", "label=com.docker.compose.service="+service))
}

func (s stack) inspect(container, field string) string {
	s.t.Helper()
	return s.run("docker", "inspect", "--format", "{{"+field+"}}", container)
}

func (s stack) solve(t *testing.T) {
	t.Helper()
	conn := testdb.Connect(t, s.url("postgres", ownerPassword))
	for _, statement := range []string{`SELECT olq.submit('line', 1)`, `SELECT FROM olq.wait(timeout_s => 120)`} {
		if _, err := conn.Exec(t.Context(), statement); err != nil {
			t.Fatal(err)
		}
	}
}

func TestCompose(t *testing.T) {
	t.Parallel()
	s := newStack(t)
	workers := s.up(2)
	owner := s.url("postgres", ownerPassword)
	importLine(t, testdb.Binary(t), owner)
	s.solve(t)

	if got := scalar[int](t, owner, `SELECT count(*) FROM olq.workers`); got != 2 {
		t.Errorf("%d workers are registered, want 2", got)
	}
	if config := s.compose("config"); strings.Count(config, "    platform: linux/") != 2 {
		t.Errorf("both services that use the PostGIS image must name its platform:\n%s", config)
	}
	s.wantLeastRights(workers[0])
	s.wantLoopbackPorts(append(workers, s.containers("postgis")...))
	s.wantMetrics(workers[1])
	if logs := s.compose("logs", "--no-color"); strings.Contains(logs, "own er") || strings.Contains(logs, `ker\`) {
		t.Errorf("a password is in the logs:\n%s", logs)
	}

	s.run("docker", "update", "--memory", "400m", "--memory-swap", "400m", workers[0])
	s.run("docker", "restart", workers[0])
	eventually(t, "the daemon takes its limits from its container", func() bool {
		_, log, _ := s.try("docker", "logs", workers[0])
		return strings.Contains(log, "memory_mb=150 cache_mb=100")
	})

	// The volume outlives the containers, and a changed password takes effect.
	s.compose("down")
	s.env = append(s.env, "OLQD_PASSWORD=changed")
	s.up(1)
	s.solve(t)
	if got := scalar[int](t, owner, countRightAnswers); got != 2 {
		t.Errorf("%d right answers, want one from before the restart and one from after", got)
	}
}

func (s stack) wantLeastRights(worker string) {
	t := s.t
	t.Helper()
	if processes := s.run("docker", "top", worker, "-o", "pid,uid"); !strings.HasSuffix(processes, " 65532") {
		t.Errorf("the daemon should run as user 65532:\n%s", processes)
	}
	if strings.Contains(s.inspect(worker, ".Config.Env"), ownerPassword) {
		t.Error("the daemon's container holds the owner's password")
	}
	_, err := testdb.Connect(t, s.url("olqd", workerPassword)).Exec(t.Context(), `DELETE FROM olq.edges`)
	if refusal := new(pgconn.PgError); !errors.As(err, &refusal) || refusal.Code != "42501" {
		t.Errorf("the daemon's role deleting roads: got %v, want permission denied", err)
	}
	if conn, err := pgconn.Connect(t.Context(), s.url("postgres", "wrong")); err == nil {
		_ = conn.Close(t.Context())
		t.Error("the database takes a wrong password")
	}
}

func (s stack) wantLoopbackPorts(containers []string) {
	s.t.Helper()
	for _, container := range containers {
		ports := s.run("docker", "port", container)
		if strings.Count(ports, "-> ") != 1 || !strings.Contains(ports, "-> 127.0.0.1:") {
			s.t.Errorf("want one port, on loopback; got %q", ports)
		}
	}
}

func (s stack) wantMetrics(worker string) {
	s.t.Helper()
	reply, err := http.Get("http://" + s.run("docker", "port", worker, "9464") + "/metrics")
	if err != nil {
		s.t.Fatal(err)
	}
	defer reply.Body.Close()
	if metrics, err := io.ReadAll(reply.Body); err != nil || !strings.Contains(string(metrics), "olq_") {
		s.t.Errorf("no metrics: %v %.200s", err, metrics)
	}
}
