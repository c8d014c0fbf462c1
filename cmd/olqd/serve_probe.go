package main

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

type probeCommand struct {
	HTTP string `name:"http" env:"OLQ_HTTP" required:"" placeholder:"HOST:PORT" help:"The address given to \"olqd serve --http\"."`
}

func (*probeCommand) Help() string {
	return `Exits with 0 if the daemon is up and in touch with its database. It is meant as the health
check of a container that holds no other program.

Example:

	olqd probe --http 127.0.0.1:9464`
}

func (c *probeCommand) Run(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+c.HTTP+"/healthz", nil)
	if err != nil {
		return fmt.Errorf("--http must be HOST:PORT: %w", err)
	}
	direct := http.Client{Transport: &http.Transport{}, Timeout: 3 * time.Second} // never through a proxy
	reply, err := direct.Do(request)
	if err != nil {
		return fmt.Errorf("no daemon answers: %w", err)
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("the daemon is not healthy: %s", reply.Status)
	}
	return nil
}
