package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/workload"
	"olq/internal/testkit/workloaddb"
)

// bench is a scratch database with a real olqd working its queue.
type bench struct {
	flags
	server, conn  *pgx.Conn
	database, url string
	binaryDir     string
	daemon        *exec.Cmd

	optima  []workload.Optimum
	matched map[workload.Optimum]bool
}

func (b *bench) open(ctx context.Context) (err error) {
	b.matched = map[workload.Optimum]bool{}
	if b.optima, err = workload.Optima(b.Shared); err != nil {
		return err
	}
	address, err := url.Parse(b.DatabaseURL)
	if err != nil || address.Scheme == "" {
		return errors.New("DATABASE_URL must have the form postgres://user@host:port/database")
	}
	if b.server, err = pgx.Connect(ctx, b.DatabaseURL); err != nil {
		return err
	}
	name := fmt.Sprint("olq_bench_", time.Now().UnixNano())
	if _, err := b.server.Exec(ctx, "CREATE DATABASE "+name); err != nil {
		return err
	}
	address.Path = "/" + name
	b.database, b.url = name, address.String()

	if b.binaryDir, err = os.MkdirTemp("", "bench-"); err != nil {
		return err
	}
	for _, step := range []*exec.Cmd{exec.CommandContext(ctx, "go", "build", "-o", b.binaryDir, "olq/cmd/olqd"), b.olqd("migrate")} {
		if output, err := step.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", step, err, output)
		}
	}
	if b.conn, err = pgx.Connect(ctx, b.url); err != nil {
		return err
	}
	return b.exec(ctx, "CREATE EXTENSION pgrouting")
}

func (b *bench) close() error {
	ctx := context.Background()
	err := errors.Join(b.stopDaemon(), os.RemoveAll(b.binaryDir))
	if b.database != "" {
		_, dropErr := b.server.Exec(ctx, "DROP DATABASE "+b.database+" WITH (FORCE)")
		err = errors.Join(err, dropErr)
	}
	return err
}

func (b *bench) exec(ctx context.Context, sql string, args ...any) error {
	_, err := b.conn.Exec(ctx, sql, args...)
	return err
}

func (b *bench) olqd(command string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(b.binaryDir, "olqd"), command)
	cmd.Env = append(os.Environ(), "DATABASE_URL="+b.url)
	return cmd
}

// restartDaemon returns once a new daemon, with nothing cached, is listening.
func (b *bench) restartDaemon(ctx context.Context) error {
	if err := b.stopDaemon(); err != nil {
		return err
	}
	daemon := b.olqd("serve")
	if err := daemon.Start(); err != nil {
		return err
	}
	b.daemon = daemon
	for range 200 {
		time.Sleep(100 * time.Millisecond)
		var alive bool
		if err := b.conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM olq.workers)").Scan(&alive); err != nil || alive {
			return err
		}
	}
	return errors.New("olqd serve did not start")
}

func (b *bench) stopDaemon() error {
	daemon := b.daemon
	if daemon == nil {
		return nil
	}
	b.daemon = nil
	return errors.Join(daemon.Process.Signal(syscall.SIGTERM), daemon.Wait())
}

// daemonMiB reads a field of Linux's process status: VmRSS now, or VmHWM at its peak.
func (b *bench) daemonMiB(field string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", b.daemon.Process.Pid))
	if err != nil {
		return 0, err
	}
	var kib float64
	_, after, _ := strings.Cut(string(status), field+":")
	_, err = fmt.Sscan(after, &kib)
	return kib / 1024, err
}

// empty removes every network, so that each part starts on tables without dead rows.
func (b *bench) empty(ctx context.Context) error {
	return b.exec(ctx, "TRUNCATE olq.edges, olq.clients, olq.servers, olq.assignments; DELETE FROM olq.queries; DELETE FROM olq.networks")
}

// load makes a workload the only network, named after it, and returns the import's seconds.
func (b *bench) load(ctx context.Context, name string) (float64, error) {
	dir, err := workload.Generate(ctx, b.Shared, b.Cache, name)
	if err != nil {
		return 0, err
	}
	if err := errors.Join(b.empty(ctx), workloaddb.Stage(ctx, b.conn, dir)); err != nil {
		return 0, err
	}
	seconds, err := timed(func() error { return workloaddb.Import(ctx, b.conn, name) })
	if err != nil {
		return 0, err
	}
	return seconds, b.settle(ctx)
}

// settle does now what autovacuum would do in the middle of a measurement.
func (b *bench) settle(ctx context.Context) error {
	return errors.Join(b.exec(ctx, "VACUUM ANALYZE olq.edges, olq.clients"), b.restartDaemon(ctx))
}
