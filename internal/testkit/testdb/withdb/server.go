package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver that wait.ForSQL uses
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"
)

const postgresPort = "5432/tcp"

// Packages run side by side, each with pools. The data is thrown away, so it need reach the disk only
// where that is part of what is measured.
func serverSettings(durable bool) []string {
	settings := []string{"shared_buffers=512MB", "max_wal_size=4GB", "max_connections=300"}
	if durable {
		return settings
	}
	// The tests open thousands of sessions, each of which would load PostGIS anew.
	return append(settings, "fsync=off", "full_page_writes=off", "shared_preload_libraries=postgis-3")
}

type server struct {
	url  string
	stop func() error
}

func startServer(ctx context.Context, settings []string) (*server, error) {
	image, err := postgisScript("choose")
	if err != nil {
		return nil, err
	}
	if image == "" {
		return startCluster(settings)
	}
	return startContainer(ctx, image, settings)
}

func startCluster(settings []string) (*server, error) {
	started, err := postgisScript(append([]string{"cluster-start"}, settings...)...)
	if err != nil {
		return nil, err
	}
	handle, url, _ := strings.Cut(started, " ")
	return &server{url: url, stop: func() error {
		_, err := postgisScript("stop", handle)
		return err
	}}, nil
}

func startContainer(ctx context.Context, image string, settings []string) (*server, error) {
	// The reaper is an image to pull, and this process removes the container itself.
	if err := os.Setenv("TESTCONTAINERS_RYUK_DISABLED", "true"); err != nil {
		return nil, err
	}
	if err := followDockerContext(); err != nil {
		return nil, err
	}
	command := []string{"postgres"}
	for _, setting := range settings {
		command = append(command, "-c", setting)
	}
	postgis, err := testcontainers.Run(ctx, image,
		testcontainers.WithCmd(command...),
		testcontainers.WithEnv(map[string]string{"POSTGRES_HOST_AUTH_METHOD": "trust"}),
		testcontainers.WithExposedPorts(postgresPort),
		testcontainers.WithHostConfigModifier(configureHost),
		testcontainers.WithWaitStrategyAndDeadline(3*time.Minute,
			wait.ForSQL(postgresPort, "pgx", func(_ string, port network.Port) string { return loopbackURL(port) }).
				WithStartupTimeout(3*time.Minute)),
	)
	stop := func() error { return testcontainers.TerminateContainer(postgis, testcontainers.StopTimeout(0)) }
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	port, err := postgis.MappedPort(ctx, postgresPort)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	return &server{url: loopbackURL(port), stop: stop}, nil
}

// followDockerContext points testcontainers at the engine that the docker command uses. Colima and
// others name theirs only in a context, which testcontainers does not read.
func followDockerContext() error {
	host, err := exec.Command("docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}").Output()
	if err != nil {
		return fmt.Errorf("asking docker for its context: %w", err)
	}
	return os.Setenv("DOCKER_HOST", strings.TrimSpace(string(host)))
}

func configureHost(host *container.HostConfig) {
	host.PortBindings = network.PortMap{
		network.MustParsePort(postgresPort): {{HostIP: netip.MustParseAddr("127.0.0.1")}},
	}
	host.ShmSize = 1 << 30 // parallel queries outgrow Docker's 64 MB
}

func loopbackURL(port network.Port) string {
	return "postgres://postgres@" + net.JoinHostPort("127.0.0.1", port.Port()) + "/postgres?sslmode=disable"
}

// postgisScript runs scripts/postgis, which explains its own failures on stderr.
func postgisScript(arguments ...string) (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("finding the checkout: %w", err)
	}
	script := exec.Command(filepath.Join(filepath.Dir(string(goMod)), "scripts", "postgis"), arguments...)
	script.Stderr = os.Stderr
	output, err := script.Output()
	return strings.TrimSpace(string(output)), err
}
