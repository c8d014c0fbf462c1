// Package testdb gives each test a database of its own on a real PostGIS server.
package testdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testshared"
)

// Read at start-up, because tests of the command line change the environment.
var serverURL = os.Getenv("DATABASE_URL")

// Main is for TestMain. Without DATABASE_URL it starts a server for the length of the run.
func Main(m *testing.M) {
	if serverURL == "" {
		os.Exit(rerunWithServer())
	}
	code := m.Run()
	removeBinary()
	os.Exit(code)
}

// rerunWithServer leaves the server to another process, which can stop it even if a test crashes.
func rerunWithServer() int {
	rerun := exec.Command("go", append([]string{"run", "olq/internal/testkit/testdb/withdb"}, os.Args...)...)
	rerun.Stdout, rerun.Stderr = os.Stdout, os.Stderr
	if err := rerun.Run(); err != nil {
		if !errors.As(err, new(*exec.ExitError)) {
			fmt.Fprintln(os.Stderr, "starting PostGIS:", err)
		}
		return 1
	}
	return 0
}

// New returns the URL of a fresh, migrated database, which is dropped when the test ends.
func New(t testing.TB) string {
	t.Helper()
	template, err := migratedTemplate()
	if err != nil {
		t.Fatalf("migrating the template database: %v", err)
	}
	return clone(t, template)
}

// Empty is like New, but the database has nothing in it, not even PostGIS.
func Empty(t testing.TB) string {
	t.Helper()
	return clone(t, "template0")
}

// Connect opens a connection, which is closed when the test ends.
func Connect(t testing.TB, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(context.Background(), url)
	if err != nil {
		t.Fatalf("connecting to the test database: %v", err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// Shared returns a path under ../shared, and skips the test if nothing is there.
func Shared(t testing.TB, path ...string) string {
	t.Helper()
	return testshared.Path(t, path...)
}

func clone(t testing.TB, template string) string {
	t.Helper()
	name := "olq_test_" + strings.ToLower(rand.Text())
	address, err := databaseURL(name)
	if err != nil {
		t.Fatal(err)
	}
	if err := execOnServer("CREATE DATABASE " + name + " TEMPLATE " + template); err != nil {
		t.Fatalf("creating a test database (DATABASE_URL must name a superuser): %v", err)
	}
	t.Cleanup(func() {
		if err := execOnServer("DROP DATABASE IF EXISTS " + name + " WITH (FORCE)"); err != nil {
			t.Errorf("dropping the test database: %v", err)
		}
	})
	return address
}

func databaseURL(name string) (string, error) {
	if serverURL == "" {
		return "", errors.New("no server: call testdb.Main from TestMain, or set DATABASE_URL")
	}
	address, err := url.Parse(serverURL)
	if err != nil || !strings.HasPrefix(address.Scheme, "postgres") {
		return "", errors.New("tests need DATABASE_URL in the form postgres://user@host:port/database")
	}
	address.Path = "/" + name
	if options := address.Query(); options.Has("dbname") {
		options.Del("dbname")
		address.RawQuery = options.Encode()
	}
	return address.String(), nil
}

func execOnServer(statement string) error {
	return onServer(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, statement)
		return err
	})
}

func onServer(use func(context.Context, *pgx.Conn) error) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, serverURL)
	if err != nil {
		return err
	}
	return errors.Join(use(ctx, conn), conn.Close(ctx))
}
