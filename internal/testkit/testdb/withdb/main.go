// Command withdb runs a command with DATABASE_URL set, starting a PostGIS server for it if need be.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

func main() {
	err := run(os.Args[1:])
	var exit *exec.ExitError
	switch {
	case errors.As(err, &exit):
		os.Exit(max(exit.ExitCode(), 1))
	case err != nil:
		fmt.Fprintln(os.Stderr, "withdb:", err)
		os.Exit(1)
	}
}

func run(arguments []string) (err error) {
	durable := len(arguments) > 0 && arguments[0] == "--durable"
	if durable {
		arguments = arguments[1:]
	}
	if len(arguments) == 0 {
		return errors.New("usage: withdb [--durable] COMMAND [ARGUMENT...]")
	}
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer cancel()

	url := os.Getenv("DATABASE_URL")
	if url == "" {
		postgis, startErr := startServer(ctx, serverSettings(durable))
		if startErr != nil {
			return fmt.Errorf("starting PostGIS: %w", startErr)
		}
		defer func() { err = errors.Join(err, postgis.stop()) }()
		url = postgis.url
	}
	command := exec.CommandContext(ctx, arguments[0], arguments[1:]...)
	command.Env = append(os.Environ(), "DATABASE_URL="+url)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) }
	return command.Run()
}
