package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"olq/internal/store"
	"olq/internal/worker"
)

type serveCommand struct {
	HTTP        string        `name:"http" env:"OLQ_HTTP" placeholder:"HOST:PORT" help:"Serve /healthz and Prometheus's /metrics here. By default no port is opened."`
	Concurrency int           `env:"OLQ_CONCURRENCY" default:"${concurrency}" help:"The most queries to run at once."`
	Lease       time.Duration `env:"OLQ_LEASE" default:"${lease}" help:"How long this daemon may be silent before others take over its queries."`
	ConnectWait time.Duration `env:"OLQ_CONNECT_WAIT" default:"3s" help:"How long to wait for the database at the start. Later outages are always waited out."`
	LogFormat   string        `env:"OLQ_LOG_FORMAT" enum:"text,json" default:"text" help:"text (key=value) or json."`
	LogLevel    slog.Level    `env:"OLQ_LOG_LEVEL" default:"info" help:"debug, info, warn or error."`
	memoryFlags
}

func (*serveCommand) Help() string {
	return `Any number of daemons may serve one database. SIGTERM or Ctrl-C hands running queries
back to the queue.

Example:

	olqd serve --http 127.0.0.1:9464 --log-format json`
}

func (c *serveCommand) Validate() error {
	const maxConcurrency = 64
	if c.Concurrency < 1 || c.Concurrency > maxConcurrency {
		return fmt.Errorf("--concurrency must be from 1 to %d", maxConcurrency)
	}
	if c.Lease < time.Second || c.Lease > time.Hour {
		return errors.New("--lease must be from 1s to 1h")
	}
	return nil
}

func (c *serveCommand) Run(ctx context.Context, g *globals) error {
	err := c.serve(ctx, g)
	if ctx.Err() != nil {
		return nil //nolint:nilerr // being told to stop is no failure, even before the start
	}
	if store.IsForbidden(err) {
		return fmt.Errorf("the daemon's role must be granted olq_worker: %w", err)
	}
	return err
}

func (c *serveCommand) serve(ctx context.Context, g *globals) error {
	st, err := store.Open(ctx, g.DatabaseURL)
	if err != nil {
		return err
	}
	defer st.Close()
	if err := awaitDatabase(ctx, st, c.ConnectWait); err != nil {
		return err
	}
	log := c.logger()
	limits := c.limits()
	log.Info("memory limits", "memory_mb", limits.MemoryBytes/mebibyte, "cache_mb", limits.CacheBytes/mebibyte)
	solver := c.solver(ctx, st)
	solver.Memory.Prime()
	w := worker.New(st, solver.Run, worker.Options{
		Concurrency: c.Concurrency, Lease: c.Lease, Version: programVersion(), Log: log, OwnsProcess: true,
	})
	if c.HTTP != "" {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.HTTP)
		if err != nil {
			return fmt.Errorf("--http: %w", err)
		}
		log.Info("serving health and metrics", "address", listener.Addr().String())
		server := &http.Server{Handler: w.Handler(), ReadHeaderTimeout: 5 * time.Second, IdleTimeout: 2 * time.Minute}
		defer func() { _ = server.Close() }()
		go func() {
			if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
				log.Error("health and metrics are no longer served", "error", err)
			}
		}()
	}
	return w.Run(ctx)
}

func (c *serveCommand) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func awaitDatabase(ctx context.Context, st *store.Store, patience time.Duration) error {
	deadline := time.Now().Add(patience)
	for {
		err := st.CheckSchema(ctx)
		if !store.IsUnreachable(err) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(250 * time.Millisecond):
		}
	}
}
