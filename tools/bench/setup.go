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
)

// bench is a scratch database with a real olqd working its queue.
type bench struct {
	flags
	ctx          context.Context
	server, conn *pgx.Conn
	databases    []string
	url          string
	binaryDir    string
	daemon       *exec.Cmd

	loaded
	p map[string]float64 // by network
}

func (b *bench) open() {
	b.server = must(pgx.Connect(b.ctx, b.DatabaseURL))
	b.binaryDir = must(os.MkdirTemp("", "bench-"))
	output(exec.CommandContext(b.ctx, "go", "build", "-o", b.binaryDir, "olq/cmd/olqd"))
	b.url = b.newDatabase()
	output(b.olqd("migrate"))
	b.conn = must(pgx.Connect(b.ctx, b.url))
	b.exec("CREATE EXTENSION pgrouting")

	fmt.Println("| work | measured | target | met |\n| --- | --- | --- | --- |")
	durable := value[bool](b, "SELECT current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off'")
	row("the server waits for the disk at each commit", fmt.Sprint(durable), "true", durable)
}

func (b *bench) newDatabase() string {
	address, err := url.Parse(b.DatabaseURL)
	if err != nil || address.Scheme == "" {
		check(errors.New("DATABASE_URL must have the form postgres://user@host:port/database"))
	}
	name := fmt.Sprint("olq_bench_", time.Now().UnixNano())
	must(b.server.Exec(b.ctx, "CREATE DATABASE "+name))
	b.databases, address.Path = append(b.databases, name), "/"+name
	return address.String()
}

func (b *bench) close() error {
	err := errors.Join(b.stopDaemon(), os.RemoveAll(b.binaryDir))
	for _, name := range b.databases {
		_, dropErr := b.server.Exec(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)")
		err = errors.Join(err, dropErr)
	}
	return err
}

func (b *bench) exec(sql string, args ...any) { must(b.conn.Exec(b.ctx, sql, args...)) }

func value[T any](b *bench, sql string, args ...any) (result T) {
	check(b.conn.QueryRow(b.ctx, sql, args...).Scan(&result))
	return result
}

func (b *bench) binary() string { return filepath.Join(b.binaryDir, "olqd") }

func (b *bench) olqd(arguments ...string) *exec.Cmd {
	return b.command(b.binary(), b.url, arguments...)
}

func (b *bench) command(binary, url string, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, binary, arguments...)
	cmd.Env = append(os.Environ(), "DATABASE_URL="+url)
	return cmd
}

// output runs a command, and returns its standard output.
func output(cmd *exec.Cmd) []byte {
	printed, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, exit.Stderr)
	}
	return must(printed, err)
}

// restartDaemon returns once a new daemon, with nothing cached, is listening.
func (b *bench) restartDaemon() {
	check(b.stopDaemon())
	daemon := b.olqd("serve")
	check(daemon.Start())
	b.daemon = daemon
	for range 1000 {
		time.Sleep(20 * time.Millisecond)
		if value[bool](b, `
			SELECT EXISTS (SELECT FROM olq.workers) AND EXISTS (
				SELECT FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle')`) {
			time.Sleep(50 * time.Millisecond) // for the rest of its connections
			return
		}
	}
	check(errors.New("olqd serve did not start"))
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
func (b *bench) daemonMiB(field string) float64 {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", b.daemon.Process.Pid)))
	var kib float64
	_, after, _ := strings.Cut(string(status), field+":")
	must(fmt.Sscan(after, &kib))
	return kib / 1024
}
