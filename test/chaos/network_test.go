package chaos

import (
	"fmt"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestHalfOpenConnectionsWhileIdle(t *testing.T) {
	s := newSite(t)
	link := newLink(t, s.URL)
	s.serveVia(link.url)
	s.AwaitStatus(s.Submit("'street', 2"), "done")
	s.Await("1", `SELECT count(*) `+listeners)

	link.goSilent()
	s.Submit("'street', 3")
	s.expectAnsweredOnce("2")
	// The server never learns that the first listener is gone.
	s.Await("t", `SELECT count(*) > 1 `+listeners)
}

// The lease is long, so only the worker itself can notice that its transfer has stalled.
func TestHalfOpenConnectionsInMidTransfer(t *testing.T) {
	for name, hold := range map[string]func(site) gate{"load": site.holdLoads, "write": site.holdWrites} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			link := newLink(t, s.URL)
			held := hold(s)
			s.Submit("'street', 3")
			s.serveVia(link.url, "--lease=1h")
			held.awaitWorker()

			link.goSilent()
			held.open()
			s.expectAnsweredOnce("1")
		})
	}
}

// link relays connections to the test's server. Like a firewall that forgets its table, it can
// drop all traffic of the open ones without closing them, and still let new ones through.
type link struct {
	url   string
	epoch atomic.Int64
}

func newLink(t *testing.T, serverURL string) *link {
	t.Helper()
	server, err := pgconn.ParseConfig(serverURL)
	if err != nil {
		t.Fatal(err)
	}
	network, address := pgconn.NetworkAddress(server.Host, server.Port)
	listener := listenOnLoopback(t)
	l := &link{url: redirect(t, serverURL, listener.Addr())}
	var relays sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		relays.Wait()
	})
	relays.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			defer near.Close()
			far, err := net.Dial(network, address)
			if err != nil {
				t.Errorf("relaying: %v", err)
				return
			}
			defer far.Close()
			epoch := l.epoch.Load()
			relays.Go(func() { l.relay(near, far, epoch) })
			relays.Go(func() { l.relay(far, near, epoch) })
		}
	})
	return l
}

func (l *link) goSilent() { l.epoch.Add(1) }

func (l *link) relay(from, to net.Conn, epoch int64) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if l.epoch.Load() != epoch {
			return
		}
		if err == nil {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			_ = to.Close()
			return
		}
	}
}

func listenOnLoopback(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// redirect returns the URL of the same database, reached at another address.
func redirect(t *testing.T, databaseURL string, address fmt.Stringer) string {
	t.Helper()
	parsed, err := url.Parse(databaseURL)
	if err != nil {
		t.Fatal(err)
	}
	parsed.Host, parsed.RawQuery = address.String(), "sslmode=disable"
	return parsed.String()
}
